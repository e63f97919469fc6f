#pragma once

#include <cmath>
#include <string>
#include <vector>

namespace takens::report {

/// The extremes of the finite values that it was given.
struct Range {
  double least = INFINITY;
  double greatest = -INFINITY;
  double least_positive = INFINITY;

  Range& add(double value);
  Range& add(const std::vector<double>& values);
};

struct Tick {
  double value = 0;
  std::string text;
};

/// One axis of a chart. Any range makes a usable one, an empty range too.
struct Scale {
  std::string title;
  double low = 0;  ///< the exponent, on a logarithmic scale
  double high = 1;
  bool is_logarithmic = false;
  std::vector<Tick> ticks;

  /// 0 at the low end and 1 at the high end. What lies beyond is put at the end; NaN stays NaN.
  double share(double value) const;
};

/// With round ticks at least `least_step` apart.
Scale linear_scale(std::string title, const Range& range, double least_step = 0);
Scale log_scale(std::string title, const Range& range);
/// Name k is at the value -k, so that the first is at the top.
Scale name_scale(const std::vector<std::string>& names);

}  // namespace takens::report
