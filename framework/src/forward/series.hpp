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

/// Keeps the `most` with the most times, and among them those that vary most, in their order.
void keep_most_informative(std::vector<Series>& series, const Observations& observations,
                           std::size_t most);

}  // namespace takens
