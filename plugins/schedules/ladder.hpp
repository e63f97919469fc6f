#pragma once

#include <fmt/core.h>

#include <cmath>
#include <vector>

#include "takens/schedule.hpp"

namespace takens {

/// start · ratio^k for k from 0 to count - 1. Throws InputError if doubles can't hold them.
inline std::vector<double> geometric_ladder(double start, double ratio, std::size_t count) {
  if (count > most_times) {
    throw InputError(fmt::format("{} times are too many (the limit is {})", count, most_times));
  }
  std::vector<double> times(count);
  for (std::size_t k = 0; k < count; ++k) {
    times[k] = start * std::pow(ratio, static_cast<double>(k));
    if (!std::isfinite(times[k])) {
      throw InputError(fmt::format("time {} of {} overflows ({} * {}^{}): use a ratio nearer to 1",
                                   k + 1, count, start, ratio, k));
    }
    if (k > 0 && times[k] <= times[k - 1]) {
      throw InputError(
          fmt::format("the time {} is repeated: use a larger start or ratio", times[k]));
    }
  }
  return times;
}

}  // namespace takens
