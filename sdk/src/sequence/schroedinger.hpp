#pragma once

#include "takens/sequence.hpp"

namespace takens::sequence {

/// Follows sequences under the Hamiltonian of a predictor's model, and nothing else.
std::unique_ptr<SequencePredictor> hamiltonian_sequences(const Predictor& predictor,
                                                         const std::vector<PauliString>& gates);

/// The same for any size, on the vector kernels. `strings` are the model's terms, then the gates.
std::unique_ptr<SequencePredictor> ket_sequences(const Predictor& predictor,
                                                 const std::vector<PauliString>& strings,
                                                 decltype(LinearEquation::weights) weights);

}  // namespace takens::sequence
