#pragma once

#include <vector>

#include "forward/coordinates.hpp"
#include "takens/framework/simulate.hpp"

namespace takens {

/// Throws InputError unless the shots and sigma make sense.
void check_noise(const Simulation& simulation);

/// The data set of a simulation at these times, with its noise stated but no values.
Dataset empty_data(const Simulation& simulation, const std::vector<double>& times);

/// A simulation's model and its coordinates, for data of one shape, which outlive it.
struct SimulatedSystem {
  SimulatedSystem(const Simulation& simulation, std::unique_ptr<Model> plain, const Dataset& data);

  std::unique_ptr<Model> model;  ///< with the expressions
  Observations observations;
  Coordinates coordinates;
};

/// The strings of a simulation's Hamiltonian, and those that its parameters name; one at least.
std::vector<PauliString> given_terms(const Simulation& simulation);

/// The model that a fit of the simulated data would presumably use.
std::string planned_model(const Simulation& simulation);

/// The times that a simulation's schedule gives. Empty if it has sequences and no schedule.
std::vector<double> scheduled_times(const Simulation& simulation, const Registry& registry,
                                    Inputs& inputs);

}  // namespace takens
