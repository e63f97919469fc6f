#include "output/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace takens::output {
namespace {

constexpr int most_digits = 10;

/// The power of ten of the leading digit, once rounded to two digits.
int exponent(double value) {
  const std::string text = fmt::format("{:.1e}", value);
  return std::stoi(text.substr(text.find('e') + 1));
}

/// Rounded at 10^place, as a multiple of 10^power.
std::string at_place(double value, int place, int power) {
  const double steps = std::round(value / std::pow(10.0, place));
  const double shown = steps == 0 ? 0.0 : steps * std::pow(10.0, place - power);
  return fmt::format("{:.{}f}{}", shown, std::max(0, power - place),
                     power == 0 ? "" : fmt::format("e{}", power));
}

}  // namespace

std::string number(double value, int digits) {
  if (std::isnan(value)) return "NaN";
  if (std::isinf(value)) return value > 0 ? "∞" : "-∞";
  if (value == 0) return "0";
  std::string text = fmt::format("{:.{}g}", value, digits);
  const std::size_t mark = text.find('e');
  if (mark == std::string::npos) return text;
  const int power = std::stoi(text.substr(mark + 1));
  if (power > 0 && power < 5) return at_place(value, power - digits + 1, 0);
  return fmt::format("{}e{}", text.substr(0, mark), power);
}

std::string with_commas(std::size_t count) {
  std::string text = std::to_string(count);
  for (std::size_t at = text.size(); at > 3; at -= 3) text.insert(at - 3, 1, ',');
  return text;
}

std::string percent(double share) {
  if (!std::isfinite(share)) return "-";
  if (share > 0.999 && share < 1) return ">99.9%";
  return number(100 * share) + "%";
}

Rounded rounded(double value, double error, double scale) {
  const double size = std::abs(value);
  if (!std::isfinite(value) || !std::isfinite(error) || std::max({size, error, scale}) < 1e-290) {
    return {number(value), number(error, 2)};
  }
  // A value that is small but well measured keeps its own digits.
  const bool stands_alone = size > 100 * error && size < 1e-4 * scale && size > 1e-290;
  const double reference = stands_alone ? size : std::max({size, error, scale});
  const int finest = exponent(reference) - most_digits + 1;
  const bool is_cut = error <= 0 || exponent(error) - 1 < finest;
  const int place = is_cut ? finest : exponent(error) - 1;
  const int leading = exponent(is_cut ? reference : std::max(size, error));
  const int power = leading < -5 || leading > 5 ? leading : 0;
  return {at_place(value, place, power), is_cut ? number(error, 1) : at_place(error, place, power),
          is_cut};
}

double quantile(std::vector<double> values, double share) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.empty()) return NAN;
  const double position = share * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(position);
  std::nth_element(values.begin(), below, values.end());
  if (below + 1 == values.end()) return *below;
  return std::lerp(*below, *std::min_element(below + 1, values.end()),
                   position - std::floor(position));
}

}  // namespace takens::output
