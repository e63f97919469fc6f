#pragma once

#include <vector>

#include "takens/experiment.hpp"
#include "takens/random.hpp"

/// Plain state-vector physics, to judge plugins by. It uses none of the SDK's kernels.
namespace takens::conformance {

inline constexpr std::size_t most_exact_qubits = 14;

/// The rows of an experiment under exp(-iH(t + time_offset)).
std::vector<double> exact_rows(const PauliSum& hamiltonian, const Experiment& experiment,
                               double time_offset);

/// exp(-iHt) state.
State exact_state(const PauliSum& hamiltonian, const State& state, double time);

State random_product_state(std::size_t qubits, Random& random);
State random_entangled_state(std::size_t qubits, Random& random);

}  // namespace takens::conformance
