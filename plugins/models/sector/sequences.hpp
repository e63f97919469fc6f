#pragma once

#include "predictor.hpp"
#include "takens/sequence.hpp"

namespace takens::sector {

/// Follows pulse programs within the sectors that their gates lead to. `plain` outlives it.
std::unique_ptr<SequencePredictor> sequence_predictor(const System& system, const Predictor& plain,
                                                      const std::vector<PauliString>& gates);

}  // namespace takens::sector
