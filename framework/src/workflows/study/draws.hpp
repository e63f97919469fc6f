#pragma once

#include <cstdint>
#include <vector>

#include "takens/framework/simulate.hpp"
#include "workflows/study/protocol.hpp"

namespace takens {

/// The random experiment of one trial.
struct DrawnExperiment {
  /// One for each measurement group, with its times worked out.
  std::vector<Simulation> parts;
  /// What the data name. The simulations have the states as they were really prepared.
  std::vector<State> intended_states;
};

DrawnExperiment draw_experiment(const Protocol& protocol, std::uint64_t seed,
                                const Registry& registry, Inputs& inputs);

/// The protocol of one trial, with one of its numbers of qubits.
Protocol with_drawn_size(Protocol protocol, std::uint64_t seed);

}  // namespace takens
