#include "views.hpp"

#include <algorithm>

namespace takens::automatic {

std::vector<const Problem*> preview_chain(const Problem& view) {
  std::vector<const Problem*> chain{&view};
  while (&chain.back()->view({.preview = true}) != chain.back()) {
    chain.push_back(&chain.back()->view({.preview = true}));
  }
  std::ranges::reverse(chain);
  return chain;
}

std::vector<const Problem*> early_windows(const Problem& view) {
  const std::vector<double> times = view.times();
  std::vector<const Problem*> windows;
  for (auto until = std::ranges::upper_bound(times, 0.0);
       until != times.end() && *until <= times.back() / 2;
       until = std::upper_bound(until, times.end(), 2 * *until))
    windows.push_back(&view.view({.until = *until}));
  return windows;
}

std::vector<const Problem*> useful_levels(const Problem& problem) {
  // A level whose Jacobian takes no longer than this is cheap enough to search on.
  constexpr double cheap_jacobian_seconds = 0.03;
  // Each level adds an error and one more fit, so it must be at least this many times faster.
  constexpr double least_speedup = 2;
  std::vector<const Problem*> levels{&problem};
  while (levels.back()->traits().jacobian_seconds > cheap_jacobian_seconds) {
    const Problem& next = levels.back()->view({.preview = true});
    if (least_speedup * next.traits().jacobian_seconds > levels.back()->traits().jacobian_seconds)
      break;
    levels.push_back(&next);
  }
  return levels;
}

}  // namespace takens::automatic
