#pragma once

#include <cstddef>
#include <vector>

#include "recipe.hpp"
#include "takens/experiment.hpp"

namespace takens::cluster {

/// The expectation of one Pauli string on one cluster.
struct ClusterExpectation {
  std::size_t cluster = 0;
  PauliString string;
};

/// Adds weight · Π expectations to one of a measurement's values.
struct Product {
  std::size_t value = 0;
  double weight = 0;
  std::vector<std::size_t> expectations;
};

/// The values of an experiment's measurements, in terms of expectations on clusters. It holds for
/// every state.
struct Plan {
  std::vector<Region> clusters;
  std::vector<ClusterExpectation> expectations;
  /// For each measurement. Empty for one that no probe takes.
  std::vector<std::vector<Product>> products;

  /// Throws InputError for a measurement whose clusters are too large or too many.
  Plan(const Graph& graph, const Experiment& experiment, Radii radii);
};

/// The sets of sites on which a measurement's values are computed: its basis, or each term's own.
std::vector<Sites> supports_of(const Measurement& measurement);

}  // namespace takens::cluster
