#pragma once

#include <limits>
#include <vector>

#include "forward/observations.hpp"

namespace takens {

/// The values of one quantity from one state, in order of the controls and the time.
struct Series {
  std::vector<const Item*> items;
  std::size_t outcome = 0;  ///< which value of each item
};

/// All series of the items up to a time. Items that list only some outcomes are in none.
std::vector<Series> all_series(const Observations& observations,
                               double until = std::numeric_limits<double>::infinity());

/// The places, in order, of the `most` with the most times, and among them those that vary most.
std::vector<std::size_t> most_informative(const std::vector<const Series*>& series,
                                          const Observations& observations, std::size_t most);

template <class AnySeries>
void keep_most_informative(std::vector<AnySeries>& series, const Observations& observations,
                           std::size_t most) {
  if (series.size() <= most) return;
  std::vector<const Series*> all;
  all.reserve(series.size());
  for (const Series& one : series) all.push_back(&one);
  std::vector<AnySeries> kept;
  for (const std::size_t k : most_informative(all, observations, most))
    kept.push_back(std::move(series[k]));
  series = std::move(kept);
}

}  // namespace takens
