#include "report/scale.hpp"

#include <algorithm>

#include "output/numbers.hpp"
#include "output/strings.hpp"

namespace takens::report {
namespace {

constexpr double most_steps = 7;
constexpr std::size_t longest_tick_label = 24;
/// Keeps the difference of two values finite, and its reciprocal too.
constexpr double vast = 1e300;

/// The least of 1, 2 or 5 times a power of ten that reaches `least`.
double round_step(double least) {
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= least) return factor * power;
  }
  return 10 * power;
}

std::vector<double> multiples(double step, double low, double high) {
  std::vector<double> values;
  for (auto count = std::llround(std::ceil(low / step)); count * step <= high; ++count) {
    values.push_back(count * step);
  }
  return values;
}

}  // namespace

Range& Range::add(double value) {
  if (!std::isfinite(value)) return *this;
  value = std::clamp(value, -vast, vast);
  least = std::min(least, value);
  greatest = std::max(greatest, value);
  if (value > 0) least_positive = std::min(least_positive, value);
  return *this;
}

Range& Range::add(const std::vector<double>& values) {
  for (const double value : values) add(value);
  return *this;
}

double Scale::share(double value) const {
  if (is_logarithmic) value = value <= 0 ? low : std::log10(value);
  return std::clamp((value - low) / (high - low), 0.0, 1.0);
}

Scale linear_scale(std::string title, const Range& range, double least_step) {
  const bool is_empty = range.least > range.greatest;
  const double least = is_empty ? 0 : range.least;
  const double greatest = is_empty ? 0 : range.greatest;
  const double size = std::max(std::abs(least), std::abs(greatest));
  double margin = 0.04 * (greatest - least);
  // Values that differ only by rounding are drawn as one.
  if (margin <= 1e-11 * size) margin = 0.1 * size;
  if (margin < 1 / vast) margin = 1;
  Scale scale{std::move(title), least - margin, greatest + margin};
  const double step = round_step(std::max((scale.high - scale.low) / most_steps, least_step));
  const int digits = std::max(3, static_cast<int>(std::log10((size + margin) / step)) + 2);
  for (const double value : multiples(step, scale.low, scale.high)) {
    scale.ticks.push_back({value, output::number(value, digits)});
  }
  return scale;
}

Scale log_scale(std::string title, const Range& range) {
  const bool is_empty = range.greatest <= 0;
  Scale scale{std::move(title), is_empty ? -1 : std::floor(std::log10(range.least_positive) - 0.1),
              is_empty ? 0 : std::ceil(std::log10(range.greatest) + 0.1), true};
  const double step = std::ceil((scale.high - scale.low) / most_steps);
  for (const double power : multiples(step, scale.low, scale.high)) {
    scale.ticks.push_back(
        {std::pow(10.0, power), power == 0 ? "1" : "1e" + std::to_string(std::lround(power))});
  }
  return scale;
}

Scale name_scale(const std::vector<std::string>& names) {
  Scale scale{"", 0.4 - static_cast<double>(names.size()), 0.6};
  for (std::size_t at = 0; at < names.size(); ++at) {
    scale.ticks.push_back(
        {-static_cast<double>(at), output::shortened(names[at], longest_tick_label)});
  }
  return scale;
}

}  // namespace takens::report
