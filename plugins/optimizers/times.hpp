#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

/// Which frequencies the times of a problem resolve.
namespace takens::composing {

/// The angular Nyquist frequency π / step of these times, which are in order. For uneven times the
/// step is one of the shorter gaps.
inline double nyquist_frequency(const std::vector<double>& times) {
  std::vector<double> gaps;
  for (std::size_t k = 1; k < times.size(); ++k) gaps.push_back(times[k] - times[k - 1]);
  if (gaps.empty())
    return std::numbers::pi / (times.empty() || times[0] == 0 ? 1 : std::abs(times[0]));
  std::ranges::sort(gaps);
  // The step is the gap an eighth of the way up, not the shortest: a few times that nearly coincide
  // resolve no frequency. In case many do, it is at least a share of the mean gap.
  constexpr std::size_t quantile_divisor = 8;
  constexpr double least_share_of_mean_gap = 0.01;
  const double span = times.back() - times.front();
  return std::numbers::pi /
         std::max(gaps[gaps.size() / quantile_divisor],
                  least_share_of_mean_gap * span / static_cast<double>(gaps.size()));
}

/// How many of the times lie off the even grid of that step, by over this share of it.
inline std::ptrdiff_t times_off_grid(const std::vector<double>& times, double share) {
  const double gap = std::numbers::pi / nyquist_frequency(times);
  return std::ranges::count_if(times, [&](double time) {
    return std::abs(std::remainder(time - times.front(), gap)) > share * gap;
  });
}

/// Whether the gaps between the times differ enough to tell frequencies above that from their
/// aliases.
inline bool are_uneven(const std::vector<double>& times) {
  // A time this share of a step off the even grid gives an alias a clearly different phase.
  constexpr double off_grid_share = 0.1;
  // More than one in this many must be off it, so that a few stray times don't count.
  constexpr std::ptrdiff_t times_per_off_grid_time = 3;
  return times_per_off_grid_time * times_off_grid(times, off_grid_share) > std::ssize(times);
}

/// Whether the first time lies so far beyond the steps, and so far into the span, that there is no
/// early window.
inline bool begin_late(const std::vector<double>& times) {
  constexpr double least_steps = 3;
  constexpr double least_share = 0.05;
  return times.size() > 1 && times.front() > least_share * times.back() &&
         times.front() * nyquist_frequency(times) > least_steps * std::numbers::pi;
}

}  // namespace takens::composing
