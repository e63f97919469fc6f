#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "output/numbers.hpp"
#include "report/chart.hpp"
#include "report/figures.hpp"
#include "report/markup.hpp"

namespace takens::report {
namespace {

constexpr std::size_t most_curves = 48;
constexpr double residuals_height = 230;

bool has_errors(const Curve& curve) { return !curve.errors.empty(); }
bool is_smooth(const Curve& curve) { return !curve.smooth.empty(); }

std::string curve_chart(const Curve& curve, double width, const Result& result) {
  Range values = Range().add(curve.data).add(curve.fitted).add(curve.smooth);
  for (std::size_t at = 0; at < std::min(curve.errors.size(), curve.data.size()); ++at) {
    values.add(curve.data[at] - curve.errors[at]).add(curve.data[at] + curve.errors[at]);
  }
  // Rounding noise on a constant must not fill the panel and look like a bad fit.
  if (values.greatest - values.least < 1e-10)
    values.add(values.least - 0.1).add(values.least + 0.2);
  Chart chart(curve.label, width, width > third_width ? 240 : 180,
              linear_scale(axis_title(curve.axis, result),
                           Range().add(curve.times).add(curve.smooth_times)),
              linear_scale("", values));
  if (is_smooth(curve)) {
    chart.line(curve.smooth_times, curve.smooth, "fit");
  } else {
    chart.crosses(curve.times, curve.fitted);
  }
  chart.dots(curve.times, curve.data, curve.errors);
  return chart.svg();
}

std::string histogram(const std::vector<double>& residuals, const Range& range,
                      const std::string& title, bool is_scaled) {
  const Scale x = linear_scale(title, range);
  const auto total = static_cast<double>(residuals.size());
  std::vector<double> counts(std::clamp<std::size_t>(std::lround(std::sqrt(total)), 9, 41) | 1U);
  const auto bins = static_cast<double>(counts.size());
  const double width = (x.high - x.low) / bins;
  for (const double residual : residuals) {
    if (std::isnan(residual)) continue;
    ++counts[static_cast<std::size_t>(std::min(x.share(residual) * bins, bins - 1))];
  }
  std::vector<double> places;
  std::vector<double> expected;
  for (int step = -40; is_scaled && step <= 40; ++step) {
    const double z = step / 10.0;
    if (z < x.low || z > x.high) continue;
    // The count expected in a bin centred here, which holds for bins of any width.
    const auto below = [](double edge) { return std::erf(edge / std::numbers::sqrt2) / 2; };
    places.push_back(z);
    expected.push_back(total * (below(z + width / 2) - below(z - width / 2)));
  }
  Chart chart("Distribution", third_width, residuals_height, x,
              linear_scale("values", Range().add(0).add(counts).add(expected), 1));
  for (std::size_t bin = 0; bin < counts.size(); ++bin) {
    const double start = x.low + width * static_cast<double>(bin);
    if (counts[bin] > 0) chart.box(start + 0.04 * width, 0, start + 0.96 * width, counts[bin]);
  }
  chart.line(places, expected, "fit");
  return chart.svg();
}

}  // namespace

std::string axis_title(const std::string& axis, const Result& result) {
  if (!axis.empty()) return axis;
  return result.time_unit.empty() ? "time" : fmt::format("time ({})", output::time_unit(result));
}

std::string curves_figure(const Result& result) {
  const std::vector<Curve>& curves = result.plots.curves;
  const std::size_t shown = std::min(curves.size(), most_curves);
  const double width = shown == 1                 ? full_width
                       : shown == 2 || shown == 4 ? half_width
                                                  : third_width;
  std::string panels;
  for (std::size_t at = 0; at < shown; ++at) panels += curve_chart(curves[at], width, result);
  std::string caption = fmt::format(
      "Dots are the data{}. {} the fitted model.",
      std::ranges::any_of(curves, has_errors) ? ", with bars of one standard error" : "",
      std::ranges::all_of(curves, is_smooth)    ? "Lines are"
      : std::ranges::none_of(curves, is_smooth) ? "Crosses are"
                                                : "Lines and crosses are");
  if (const std::size_t all = std::max(result.plots.all_curves, curves.size()); all > shown) {
    caption += fmt::format(" These are {} of {} traces; the residuals cover them all.", shown,
                           output::with_commas(all));
  }
  const auto is_crowded = [](const Curve& curve) { return curve.data.size() > most_bars; };
  return figure(panels, caption + (std::ranges::any_of(curves, is_crowded) ? crowding_remark : ""));
}

std::string residuals_figure(const Result& result) {
  const Plots& plots = result.plots;
  if (plots.residuals.empty()) return "";
  const bool is_scaled = result.goodness || std::ranges::any_of(plots.curves, has_errors) ||
                         std::ranges::any_of(plots.maps, has_errors, &Map::values);
  const std::string title = is_scaled ? "(data − fit) / error" : "data − fit";
  Range range = Range().add(plots.residuals).add(is_scaled ? 3 : 0);
  range.add(-range.least).add(-range.greatest);

  const auto against = [&](const char* heading, const std::string& name,
                           const std::vector<double>& values) {
    Chart chart(heading, third_width, residuals_height, linear_scale(name, Range().add(values)),
                linear_scale(title, range));
    chart.dots(values, plots.residuals);
    for (const double level : is_scaled ? std::vector{-2.0, 2.0} : std::vector{0.0}) {
      chart.guide_at_y(level);
    }
    return chart.svg();
  };
  std::string caption =
      is_scaled
          ? "Gaussian noise of the stated size leaves 95% of the residuals between the dashed "
            "lines, with no pattern, and follows the curve on the right."
          : "A sound fit leaves no pattern here, or one at the size of rounding errors.";
  if (plots.residuals.size() > most_dots) caption += crowding_remark;
  return figure(against(plots.axis.empty() ? "By time" : "Along the sweep",
                        axis_title(plots.axis, result), plots.times) +
                    against("By fitted value", "fitted value", plots.fitted) +
                    histogram(plots.residuals, range, title, is_scaled),
                caption);
}

}  // namespace takens::report
