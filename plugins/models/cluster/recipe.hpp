#pragma once

#include <cstddef>
#include <vector>

#include "graph.hpp"

namespace takens::cluster {

/// A larger ball is split into clusters of this size, where that is cheaper.
inline constexpr std::size_t comfortable_sites = 15;
/// No cluster is larger, unless it is a whole system.
inline constexpr std::size_t most_sites = 24;

struct WeightedCluster {
  Sites sites;
  double weight = 1;
};

/// Measured sites whose balls overlap. A value on them is a weighted sum over the clusters.
struct Island {
  Sites support;
  std::vector<WeightedCluster> clusters;
};

/// How to compute a value on some sites: as the product of its islands' values.
struct Recipe {
  std::vector<Island> islands;

  Recipe(const Graph& graph, const Sites& support, std::size_t radius);

  /// The sites of the largest cluster.
  std::size_t widest() const;
  /// The amplitudes of all clusters, which is a measure of the time that they take.
  double work() const;
};

double amplitudes_of(const Sites& sites);

}  // namespace takens::cluster
