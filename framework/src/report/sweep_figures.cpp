#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "output/numbers.hpp"
#include "report/chart.hpp"
#include "report/figures.hpp"
#include "report/markup.hpp"
#include "report/svg.hpp"

namespace takens::report {
namespace {

/// Finer cells would be smaller than can be seen, so their values are averaged.
constexpr std::size_t most_cells_across = 100;
constexpr double map_height = 300;
constexpr double pulse_height = 170;
/// More names of gates would cover each other.
constexpr std::size_t most_named_gates = 6;
constexpr std::size_t most_drawn_gates = 100;

/// The borders of the cells along one axis, halfway between neighbouring values.
std::vector<double> borders_of(std::vector<double> values) {
  std::ranges::sort(values);
  values.erase(std::ranges::unique(values).begin(), values.end());
  if (values.size() < 2) return {values[0] - 0.5, values[0] + 0.5};
  const std::size_t stride = (values.size() + most_cells_across - 1) / most_cells_across;
  std::vector<double> borders{1.5 * values[0] - 0.5 * values[1]};
  for (std::size_t k = stride; k < values.size(); k += stride)
    borders.push_back((values[k - 1] + values[k]) / 2);
  borders.push_back(1.5 * values.back() - 0.5 * values[values.size() - 2]);
  return borders;
}

std::string map_chart(const Map& map, const std::vector<double>& values, const std::string& title,
                      const Range& range, const Result& result) {
  const std::vector<double> across = borders_of(map.values.times);
  const std::vector<double> up = borders_of(map.heights);
  const auto cell_of = [](const std::vector<double>& borders, double value) -> std::size_t {
    return std::upper_bound(borders.begin() + 1, borders.end() - 1, value) - borders.begin() - 1;
  };
  std::map<std::array<std::size_t, 2>, std::pair<double, double>> sums;  // and counts
  for (std::size_t k = 0; k < values.size(); ++k) {
    auto& [sum, count] = sums[{cell_of(across, map.values.times[k]), cell_of(up, map.heights[k])}];
    sum += values[k];
    ++count;
  }
  std::vector<Chart::Cell> cells;
  for (const auto& [place, sum] : sums) {
    const auto [i, j] = place;
    const double share = (sum.first / sum.second - range.least) / (range.greatest - range.least);
    cells.push_back({across[i], up[j], across[i + 1], up[j + 1], 2 * share - 1});
  }
  Chart chart(title, half_width, map_height,
              linear_scale(axis_title(map.values.axis, result), Range().add(across)),
              linear_scale(axis_title(map.axis, result), Range().add(up)));
  chart.cells(cells);
  return chart.svg();
}

}  // namespace

std::string maps_figure(const Result& result) {
  std::string html;
  for (const Map& map : result.plots.maps) {
    const Curve& values = map.values;
    if (values.data.empty()) continue;
    const Range range = Range().add(values.data).add(values.fitted);
    std::string caption = fmt::format(
        "The data on the left, and the fitted model on the right. Blue is {} and red is {}.",
        output::number(range.least), output::number(range.greatest));
    if (&map == &result.plots.maps.back() && result.plots.all_maps > result.plots.maps.size()) {
      caption += fmt::format(" These are {} of {} maps; the residuals cover them all.",
                             result.plots.maps.size(), output::with_commas(result.plots.all_maps));
    }
    html += figure(map_chart(map, values.data, "Data: " + values.label, range, result) +
                       map_chart(map, values.fitted, "Fit: " + values.label, range, result),
                   caption);
  }
  return html;
}

std::string pulses_figure(const Result& result) {
  std::string panels;
  for (const PulseShape& pulse : result.plots.pulses) {
    Range times = Range().add(0).add(pulse.times);
    Chart chart(pulse.label, half_width, pulse_height, linear_scale(axis_title("", result), times),
                pulse.values.empty()
                    ? Scale{}
                    : linear_scale(pulse.control, Range().add(0).add(pulse.values)));
    const Range heights = Range().add(0).add(pulse.values);
    for (std::size_t k = 0; k < std::min(pulse.gates.size(), most_drawn_gates); ++k) {
      const auto& [time, name] = pulse.gates[k];
      chart.guide_at_x(time);
      if (pulse.gates.size() > most_named_gates) continue;
      // Gates at one time stand above each other.
      const double level = static_cast<double>(k + 1) / static_cast<double>(pulse.gates.size() + 1);
      chart.note(time,
                 pulse.values.empty() ? level : std::lerp(heights.least, heights.greatest, level),
                 name);
    }
    if (!pulse.values.empty()) chart.line(pulse.times, pulse.values, "fit");
    panels += chart.svg();
  }
  return figure(panels,
                "The controls during the first few sequences, each for its row that drives the "
                "system furthest. Dashed lines are gates.");
}

}  // namespace takens::report
