#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "graph.hpp"

namespace takens::cluster {

/// A ball is the sites within the radius of the measured ones. One with more sites than this is
/// split into clusters of this size, where that is cheaper.
inline constexpr std::size_t comfortable_sites = 15;
/// No cluster is larger, unless it is a whole system.
inline constexpr std::size_t most_sites = 24;

/// No cluster with dissipation is larger, unless it is only the measured sites.
inline constexpr std::size_t most_open_sites = 8;

/// In bonds. A density matrix is far larger than a ket, so dissipation may get the smaller radius.
struct Radii {
  std::size_t whole = 0;
  std::size_t open = 0;

  Radii with_whole(std::size_t radius) const { return {radius, std::min(open, radius)}; }
};

struct Region {
  Sites sites;
  bool is_open = false;  ///< it evolves with the jump operators

  /// A measure of the time that it takes: for a ket, its 2^sites amplitudes.
  double work() const;
  bool is_exact(const Graph& graph) const {
    return graph.is_isolated(sites) && (is_open || graph.jumps().empty());
  }
  auto operator<=>(const Region&) const = default;
};

struct WeightedCluster : Region {
  double weight = 1;
};

/// A connected group of measured sites: their balls overlap, so they may be correlated. An
/// expectation on them is a weighted sum of the expectations on the clusters.
struct Island {
  Sites support;
  std::vector<WeightedCluster> clusters;
};

/// The cluster expansion of an expectation on some sites. Different islands are taken as
/// uncorrelated, so it is the product of their expectations.
struct Recipe {
  std::vector<Island> islands;

  Recipe(const Graph& graph, const Sites& support, Radii radii);

  /// The sites of the largest cluster.
  std::size_t widest() const;
  /// Of all clusters.
  double work() const;
};

}  // namespace takens::cluster
