#include "diagnosis/plots.hpp"

#include <fmt/core.h>

#include "diagnosis/aliasing.hpp"
#include "diagnosis/uncertainty.hpp"
#include "forward/series.hpp"
#include "problem/gram.hpp"
#include "takens/model_extensions.hpp"
#include "takens/noise.hpp"

namespace takens {
namespace {

/// As many as one page can show.
constexpr std::size_t most_curves = 24;
/// The smooth curves may take this many nominal seconds.
constexpr double most_curve_seconds = 2;
/// They have this many points for each radian of the fastest motion, within these limits.
constexpr double points_per_radian = 3;
constexpr double fewest_points = 60;
constexpr double most_points = 1200;
/// With fewer times than this, a curve begins at 0, to show how it gets to the first.
constexpr std::size_t few_times = 8;

std::string label_of(const Observations& observations, const Series& series) {
  const Item& item = *series.items[0];
  const auto& [name, measurement] = observations.measurements[item.measurement];
  const std::string& state = observations.data->states[item.state].name();
  if (!item.is_outcomes) return fmt::format("{} from {}", name, state);
  const std::string bits = fmt::format("{:0{}b}", series.outcome, measurement.basis().weight());
  const bool is_long = name.size() > 6 && observations.measurements.size() == 1;
  return fmt::format("P({}){} from {}", observations.data->notation.reorder(bits),
                     is_long ? "" : " in " + name, state);
}

/// Adds the model between the data, unless that is too costly or the model refuses such times.
void add_smooth(const FitProblem& problem, const arma::vec& x, const std::vector<Series>& all,
                std::vector<Curve>& curves) {
  const Observations& real = problem.observations();
  const std::vector<double> times = distinct_times(*real.data);
  const double first = times.size() < few_times ? std::min(0.0, times.front()) : times.front();
  const double radians =
      bandwidth_of(problem.reported().unscaled_hamiltonian(x), problem.qubits()) *
      (times.back() - first);
  const double points = std::clamp(points_per_radian * radians, fewest_points, most_points);
  if (times.back() <= first ||
      problem.traits().value_seconds * std::max(1.0, points / static_cast<double>(times.size())) >
          most_curve_seconds) {
    return;
  }
  const arma::vec grid = arma::linspace(first, times.back(), static_cast<arma::uword>(points));
  Dataset fine{real.data->notation, "", real.data->states, real.measurements};
  std::map<std::pair<std::size_t, std::size_t>, std::vector<std::size_t>> curves_of;
  for (std::size_t k = 0; k < all.size(); ++k) {
    curves_of[{all[k].items[0]->state, all[k].items[0]->measurement}].push_back(k);
  }
  for (const auto& [setting, unused] : curves_of) {
    for (const double time : grid) fine.records.push_back({setting.first, setting.second, time});
  }
  try {
    const Observations observations(fine);
    const auto predicted =
        Forward(problem.model(), observations, problem.coordinates()).predict(span_of(x));
    for (const Item& item : observations.items) {
      for (const std::size_t k : curves_of[{item.state, item.measurement}]) {
        curves[k].smooth_times.push_back(item.time);
        curves[k].smooth.push_back(predicted[item.first + all[k].outcome]);
      }
    }
  } catch (const InputError&) {
    return;
  }
}

}  // namespace

Plots make_plots(const FitProblem& problem, const arma::vec& x) {
  const Observations& observations = problem.observations();
  const std::vector<double> predicted = problem.forward().predict(span_of(x));
  const auto deviation = [&](const Item& item, std::size_t i) {
    return observations.states_noise ? std::sqrt(variance(observations.observation(item),
                                                          inside_range(item, predicted[i])))
                                     : 1.0;
  };
  Plots plots;
  for (const Item& item : observations.items) {
    // The second of two outcomes only mirrors the first.
    for (std::size_t i = item.first; i < item.first + (item.count == 2 ? 1 : item.count); ++i) {
      plots.times.push_back(item.time);
      plots.data.push_back(observations.values[i]);
      plots.fitted.push_back(predicted[i]);
      plots.residuals.push_back((observations.values[i] - predicted[i]) / deviation(item, i));
    }
  }
  std::vector<Series> all = all_series(observations);
  plots.all_curves = all.size();
  keep_most_informative(all, observations, most_curves);
  for (const Series& series : all) {
    Curve curve{label_of(observations, series)};
    for (const Item* item : series.items) {
      const std::size_t i = item->first + series.outcome;
      curve.times.push_back(item->time);
      curve.data.push_back(observations.values[i]);
      curve.fitted.push_back(predicted[i]);
      if (observations.states_noise) curve.errors.push_back(deviation(*item, i));
    }
    plots.curves.push_back(std::move(curve));
  }
  if (!all.empty()) add_smooth(problem, x, all, plots.curves);
  if (const auto* geometry = problem.model().find<Geometry>()) {
    plots.positions = guarded(problem.model(), [&] { return geometry->positions(); });
    if (plots.positions.size() != problem.qubits()) plots.positions.clear();
  }
  return plots;
}

}  // namespace takens
