#pragma once

#include <string>
#include <vector>

#include "takens/framework/simulate.hpp"

namespace takens {

struct Expectation {
  /// The truth, with the rank and the Cramér–Rao error bars that a fit would have.
  Result result;
  std::size_t free_values = 0;
  std::vector<double> exposures;  ///< distinct and in order; see Item
  double bandwidth = 0;           ///< of the Hamiltonian that acts along them
};

/// For a fit of `model` to these simulations. They share their Hamiltonian, states and apparatus,
/// and state noise.
Expectation expect(const std::vector<Simulation>& parts, const std::string& model,
                   bool with_alternatives, const Registry& registry, Inputs& inputs);

/// Adds data that have the same states, controls and sequences.
void append(Dataset part, Dataset& whole);

}  // namespace takens
