#pragma once

#include <vector>

#include "diagnosis/band.hpp"
#include "problem/fit_setup.hpp"

namespace takens {

/// Lists those of the `rivals` that are separate solutions, each with its own error bars, and adds
/// the finding `ambiguous`. The result has the answer's values and error bars. The bars of the
/// others cover their profiles as far as `profile_seconds` last.
void add_alternatives(const FitSetup& setup, const Band& band, const Candidate& answer,
                      const std::vector<Candidate>& rivals, double profile_seconds, Result& result);

/// Whether the Hamiltonian of an alternative is the answer's, within the answer's error bars.
bool has_same_terms(const Alternative& other, const Result& result);

}  // namespace takens
