#pragma once

#include "forward/coordinates.hpp"
#include "takens/framework/simulate.hpp"

namespace takens {

/// The coordinates of a simulation's Hamiltonian and parameters. Throws InputError if the model
/// can't hold them, or a new parameter has no value.
std::vector<double> true_point(const Simulation& simulation, const Model& model,
                               const Coordinates& coordinates);

}  // namespace takens
