#pragma once

#include <algorithm>

#include "takens/quantum_problem.hpp"

namespace takens::composing {

/// Fewer times are worth a problem of their own only if they are at most one in so many.
constexpr std::size_t least_thinning = 3;
/// These many show a dozen frequencies, and leave no gap for a window to leap.
constexpr std::size_t fewest_times = 300;

inline bool may_be_thinned(std::size_t times) { return times >= least_thinning * fewest_times; }

/// How many of a problem's times a search needs. All of them, unless it is worth thinning.
inline std::size_t times_to_search(const Problem& problem) {
  constexpr double values_per_unknown = 40;
  // With few shots at each time, it keeps times until each unknown has so many values' worth of
  // single shots.
  constexpr double shots_per_unknown = 3000;
  const std::size_t all = problem.times().size();
  const auto* thinning = problem.find<Thinning>();
  const auto* landscape = problem.find<Landscape>();
  if (!may_be_thinned(all) || thinning == nullptr || landscape == nullptr) return all;
  const double noise = thinning->relative_noise();
  const double values = static_cast<double>(problem.size()) *
                        std::max(values_per_unknown, shots_per_unknown * noise * noise);
  const double share = values / static_cast<double>(problem.traits().residuals);
  const double count = std::max<double>(fewest_times, share * static_cast<double>(all));
  return least_thinning * count > static_cast<double>(all) ? all : static_cast<std::size_t>(count);
}

}  // namespace takens::composing
