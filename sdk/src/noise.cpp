#include "takens/noise.hpp"

#include <algorithm>
#include <cmath>

namespace takens {

double count_deviance(double frequency, double probability) {
  const double f = frequency + probability_shift;
  const double u = (probability - frequency) / f;
  if (std::abs(u) < 1e-3) {
    return f * u * u * (1 - u * (2.0 / 3 - u * (0.5 - u * (0.4 - u / 3))));
  }
  return 2 * f * (u - std::log((probability + probability_shift) / f));
}

bool is_counted(const Observation& data) {
  if (data.shots <= 0 || data.sigma > 0) return false;
  if (data.is_outcomes) return true;
  const double slack = 1e-12 * (data.range.upper - data.range.lower);
  return data.range.two_valued && slack > 0 && data.values[0] >= data.range.lower - slack &&
         data.values[0] <= data.range.upper + slack;
}

double variance(const Observation& data, double mean) {
  if (data.sigma > 0 || data.shots <= 0) return data.sigma * data.sigma;
  const double lower = data.is_outcomes ? 0 : data.range.lower;
  const double upper = data.is_outcomes ? 1 : data.range.upper;
  if (is_counted(data)) return std::max(0.0, (upper - mean) * (mean - lower)) / data.shots;
  // The bound of Bhatia and Davis. Outside the range, its size is what readout correction added.
  const double value = data.values[0];
  const double one_shot = (upper - lower) * (upper - lower) / data.shots;
  return std::max({std::abs((upper - value) * (value - lower)), one_shot, 1e-100}) / data.shots;
}

}  // namespace takens
