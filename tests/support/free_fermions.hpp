#pragma once

#include <vector>

#include "takens/pauli.hpp"
#include "takens/state.hpp"

namespace takens::test {

/// The exact <X0>, <Z0 Z1>, <X1>, <Z1 Z2>, ... of an open chain that has only these terms, from any
/// product state. It shares no code with the models.
std::vector<double> free_fermion_chain(const PauliSum& hamiltonian, const State& state,
                                       double time);

}  // namespace takens::test
