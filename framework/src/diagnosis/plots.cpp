#include "diagnosis/plots.hpp"

#include <fmt/core.h>

#include "diagnosis/aliasing.hpp"
#include "diagnosis/graph_layout.hpp"
#include "diagnosis/plot_axes.hpp"
#include "diagnosis/pulse_shapes.hpp"
#include "diagnosis/uncertainty.hpp"
#include "forward/reduction.hpp"
#include "problem/gram.hpp"
#include "takens/model_extensions.hpp"
#include "takens/noise.hpp"

namespace takens {
namespace {

/// As many as one page can show.
constexpr std::size_t most_curves = 24;
constexpr std::size_t most_maps = 4;
/// The smooth curves may take this many nominal seconds.
constexpr double most_curve_seconds = 2;
/// They have this many points for each radian of the fastest motion, within these limits. A sweep
/// has no such speed, and gets a multiple of its own points.
constexpr double points_per_radian = 3;
constexpr double points_per_swept_point = 5;
constexpr double fewest_points = 60;
constexpr double most_points = 1200;
/// With fewer times than this, a curve begins at 0, to show how it gets to the first.
constexpr std::size_t few_times = 8;

std::string label_of(const Observations& observations, const PlotSeries& series) {
  constexpr const char* channels[] = {"", "signal of ", "signal_i of ", "signal_q of "};
  const Item& item = *series.items[0];
  const auto& [name, measurement] = observations.measurements[item.measurement];
  const std::string from = observations.data->states[item.state].name() +
                           (series.setting.empty() ? "" : ", " + series.setting);
  if (!item.is_outcomes) {
    return fmt::format("{}{} from {}",
                       channels[static_cast<std::size_t>(observations.channels[item.measurement])],
                       name, from);
  }
  const std::string bits = fmt::format("{:0{}b}", series.outcome, measurement.basis().weight());
  const bool is_long = name.size() > 6 && observations.measurements.size() == 1;
  return fmt::format("P({}){} from {}", observations.data->notation.reorder(bits),
                     is_long ? "" : " in " + name, from);
}

/// Where to draw the model of plain evolution: the same times for all curves.
arma::vec time_grid(const FitProblem& problem, const arma::vec& x) {
  const std::vector<double> times = distinct_times(*problem.observations().data);
  const double first = times.size() < few_times ? std::min(0.0, times.front()) : times.front();
  const double radians =
      bandwidth_of(problem.reported().unscaled_hamiltonian(x), problem.qubits()) *
      (times.back() - first);
  const double points = std::clamp(points_per_radian * radians, fewest_points, most_points);
  if (times.back() <= first ||
      problem.traits().value_seconds * std::max(1.0, points / static_cast<double>(times.size())) >
          most_curve_seconds) {
    return {};
  }
  return arma::linspace(first, times.back(), static_cast<arma::uword>(points));
}

/// Likewise for one curve of a sweep. It is empty if its rows differ in more than the axis.
arma::vec sweep_grid(const FitProblem& problem, const PlotSeries& series) {
  const Observations& observations = problem.observations();
  const auto rest_of = [&](const Item* item) {
    std::pair rest{observations.condition_of(*item), item->time};
    if (series.across.kind == PlotAxis::Kind::time) rest.second = 0;
    if (series.across.kind == PlotAxis::Kind::control)
      rest.first.controls[series.across.control] = 0;
    return rest;
  };
  const auto size = static_cast<double>(series.items.size());
  const double points = std::clamp(points_per_swept_point * size, fewest_points, most_points);
  const double first = series.across.of(observations, *series.items.front());
  const double last = series.across.of(observations, *series.items.back());
  if (last <= first || rest_of(series.items.front()) != rest_of(series.items.back()) ||
      problem.traits().value_seconds * points / size > most_curve_seconds)
    return {};
  return arma::linspace(first, last, static_cast<arma::uword>(points));
}

/// Adds the model between the data, unless that is too costly or the model refuses such rows.
void add_smooth(const FitProblem& problem, const arma::vec& x, const std::vector<PlotSeries>& all,
                std::vector<Curve>& curves) {
  const Observations& real = problem.observations();
  Dataset fine = real.data->subset([](const Record& /*record*/) { return false; });
  fine.states = real.data->states;
  fine.measurements = real.measurements;
  fine.sequences = real.data->sequences;
  fine.conditions = real.data->conditions;
  const arma::vec times = real.is_swept ? arma::vec() : time_grid(problem, x);
  // The outcomes of one basis share their records.
  std::map<const Item*, std::size_t> first_records;
  for (std::size_t k = 0; k < all.size(); ++k) {
    const Item& item = *all[k].items[0];
    curves[k].smooth_times = arma::conv_to<std::vector<double>>::from(
        real.is_swept ? sweep_grid(problem, all[k]) : times);
    if (!first_records.try_emplace(&item, fine.records.size()).second) continue;
    for (const double place : curves[k].smooth_times) {
      Record record{.state = item.state,
                    .measurement = item.measurement,
                    .time = place,
                    .condition = item.condition,
                    .channel = real.channels[item.measurement]};
      if (all[k].across.kind == PlotAxis::Kind::control) {
        record.time = item.time;
        record.condition = fine.conditions.size();
        fine.conditions.emplace_back(real.condition_of(item)).controls[all[k].across.control] =
            place;
      }
      fine.records.push_back(record);
    }
  }
  if (fine.records.empty()) return;
  try {
    const Observations observations(fine);
    const auto predicted =
        Forward(problem.model(), observations, problem.coordinates()).predict(span_of(x));
    std::vector<std::size_t> first_values(fine.records.size());
    for (const Item& item : observations.items) first_values[item.record] = item.first;
    for (std::size_t k = 0; k < all.size(); ++k) {
      const Item* item = all[k].items[0];
      for (const std::size_t first :
           std::span(first_values).subspan(first_records[item], curves[k].smooth_times.size()))
        curves[k].smooth.push_back(real.unscaled(*item, predicted[first + all[k].outcome]));
    }
  } catch (const InputError&) {
    for (Curve& curve : curves) curve.smooth_times.clear();
  }
}

/// The standard error of a value, as it is held; 1 if the data state no noise.
double deviation(const Observations& observations, const Item& item, double predicted) {
  return observations.states_noise
             ? std::sqrt(variance(observations.observation(item), inside_range(item, predicted)))
             : 1.0;
}

Curve curve_of(const Observations& observations, const PlotSeries& series,
               const std::vector<double>& predicted) {
  Curve curve{.label = label_of(observations, series),
              .axis = series.across.title(*observations.data)};
  for (const Item* item : series.items) {
    const std::size_t i = item->first + series.outcome;
    curve.times.push_back(series.across.of(observations, *item));
    curve.data.push_back(observations.unscaled(*item, observations.values[i]));
    curve.fitted.push_back(observations.unscaled(*item, predicted[i]));
    if (!observations.states_noise) continue;
    curve.errors.push_back(observations.scales[item->measurement].half_width *
                           deviation(observations, *item, predicted[i]));
  }
  return curve;
}

void add_residuals(const Observations& observations, const PlotAxis& axis,
                   const std::vector<double>& predicted, Plots& plots) {
  plots.axis = axis.title(*observations.data);
  for (const Item& item : observations.items) {
    // The second of two outcomes only mirrors the first.
    for (std::size_t i = item.first; i < item.first + (item.count == 2 ? 1 : item.count); ++i) {
      plots.times.push_back(axis.of(observations, item));
      plots.data.push_back(observations.unscaled(item, observations.values[i]));
      plots.fitted.push_back(observations.unscaled(item, predicted[i]));
      plots.residuals.push_back(observations.states_noise
                                    ? (observations.values[i] - predicted[i]) /
                                          deviation(observations, item, predicted[i])
                                    : plots.data.back() - plots.fitted.back());
    }
  }
}

}  // namespace

Plots make_plots(const FitProblem& problem, const arma::vec& x) {
  const Observations& observations = problem.observations();
  const std::vector<double> predicted = problem.forward().predict(span_of(x));
  Plots plots;
  std::vector<PlotSeries> lines;
  std::vector<PlotSeries> maps;
  for (PlotSeries& series : plot_series(observations))
    (series.up ? maps : lines).push_back(std::move(series));
  plots.all_curves = lines.size();
  plots.all_maps = maps.size();
  keep_most_informative(lines, observations, most_curves);
  keep_most_informative(maps, observations, most_maps);
  const auto& leading = maps.empty() ? lines : maps;
  add_residuals(observations, leading.empty() ? PlotAxis{} : leading[0].across, predicted, plots);
  for (const PlotSeries& series : lines)
    plots.curves.push_back(curve_of(observations, series, predicted));
  if (!lines.empty()) add_smooth(problem, x, lines, plots.curves);
  for (const PlotSeries& series : maps) {
    Map& map = plots.maps.emplace_back(
        Map{curve_of(observations, series, predicted), series.up->title(*observations.data)});
    for (const Item* item : series.items) map.heights.push_back(series.up->of(observations, *item));
  }
  plots.pulses = pulse_shapes(problem, x);
  if (const auto* geometry = problem.model().find<Geometry>()) {
    plots.positions = guarded(problem.model(), [&] { return geometry->positions(); });
    if (plots.positions.size() != problem.qubits()) plots.positions.clear();
  } else {
    plots.positions = graph_layout(problem.qubits(), bonds_of(problem.model()));
  }
  return plots;
}

}  // namespace takens
