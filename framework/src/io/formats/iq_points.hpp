#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/json_tree.hpp"
#include "io/source.hpp"

/// Qiskit's results at meas_level=1: a point [I, Q] for each memory slot, of each shot or averaged.
namespace takens::io {

/// The mean of each slot. Throws InputError for another shape.
std::vector<Complex> mean_iq_points(const Json& memory, const Source& source);

/// The part of a basis, in Qiskit's order, that one slot measures. The slots hold the measured
/// qubits from the lowest up.
std::string basis_of_slot(std::string_view basis, std::size_t slot, std::size_t slots,
                          const Source& source, std::size_t line);

}  // namespace takens::io
