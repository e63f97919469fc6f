#pragma once

#include "forward/stage.hpp"

namespace takens {

/// An initial state as a weighted sum of fixed ones. Each of several factors, such as the qubits,
/// offers a few options, and a term of the sum takes one option of each factor.
struct Mixture {
  std::size_t factors = 0;
  std::size_t options = 0;
  /// Changes a state by one option of one factor. The factors act in order.
  std::function<State(const State&, std::size_t factor, std::size_t option)> change;
  /// The weight of an option at its factor's value, and the derivative of that.
  std::function<std::pair<double, double>(std::size_t option, double value)> weight;
  /// The value of each factor; or empty, if those are the link's unknowns.
  std::vector<double> known;
};

/// Runs each term of the mixture as a run of its own, so it serves every model.
std::unique_ptr<Link> link_to_mixture(const Request& wanted, const PrepareInner& inner,
                                      Mixture mixture);

}  // namespace takens
