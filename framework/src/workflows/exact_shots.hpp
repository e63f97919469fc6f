#pragma once

#include <span>
#include <vector>

#include "takens/random.hpp"
#include "workflows/simulation_setup.hpp"

namespace takens {

/// Whether the model draws wide bit strings itself, and the simulation has nothing that it can't
/// be told of: no sequences, and no effect but a known readout error and time offset.
bool draws_exact_shots(const Simulation& simulation, const Model& model);

/// The bit strings of one record, at the coordinates x.
std::vector<Outcome> exact_shots(const Simulation& simulation, const SimulatedSystem& system,
                                 std::span<const double> x, const Dataset& data,
                                 const Record& record, Random& random);

}  // namespace takens
