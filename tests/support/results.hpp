#pragma once

#include <cstddef>

#include "takens/framework/result.hpp"
#include "takens/framework/study_result.hpp"

/// Made-up results, for the tests of the output.
namespace takens::test {

/// A cross-resonance gate in µs, with a blind ZI, a fitted time offset and a misfit.
Result gate_result();

/// A periodic Ising lattice with a J for each bond and an hx for each site.
Result lattice_result(std::size_t rows, std::size_t columns, std::size_t data_values);

/// The first arm solves every trial. Each other leaves 4 of 20 unsolved: two aliases, one with the
/// truth among its alternatives, and one silently wrong.
StudyResult study_result(std::size_t arms);

}  // namespace takens::test
