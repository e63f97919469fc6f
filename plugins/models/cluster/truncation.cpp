// The error at radius r is estimated as the change in the predictions from r to r + 1. Radius r + 1
// is costly, so it is computed only for the measurements that changed most from r - 1 to r. The
// result is scaled to the others in the ratio of those earlier changes.

#include "truncation.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "cluster_predictor.hpp"

namespace takens::cluster {
namespace {

/// The probes of one run on the same sites, which share their clusters.
struct Sample {
  const Measurement* measurement = nullptr;
  double last_change = 0;
  bool chosen = false;
};

std::vector<double> predictions(const Predictor& predictor, const Point& point) {
  std::vector<double> values(predictor.experiment().rows());
  predictor.predict(point, values);
  return values;
}

double largest_change(std::span<const double> from, std::span<const double> to) {
  double largest = 0;
  for (std::size_t row = 0; row < from.size(); ++row) {
    const double change = std::abs(to[row] - from[row]);
    largest = std::isfinite(change) ? std::max(largest, change) : INFINITY;
  }
  return largest;
}

/// Calls visit(run, probe, first row, rows) for each probe.
template <class Visit>
void for_probes(const Experiment& experiment, const Visit& visit) {
  std::size_t row = 0;
  for (std::size_t run = 0; run < experiment.runs.size(); ++run) {
    for (const Probe& probe : experiment.runs[run].probes) {
      const std::size_t rows = experiment.measurements[probe.measurement].size();
      visit(run, probe, row, rows);
      row += rows;
    }
  }
}

double work_of(const Graph& graph, const std::vector<Sites>& supports, Radii radii) {
  double work = 0;
  for (const Sites& support : std::set(supports.begin(), supports.end())) {
    const Recipe recipe(graph, support, radii);
    // With more islands, Plan may refuse the measurement at the larger radius for its many
    // products.
    constexpr std::size_t most_islands = 3;
    if (recipe.widest() > most_sites || recipe.islands.size() > most_islands) return INFINITY;
    work += recipe.work();
  }
  return work;
}

/// A safety factor, for the measurements left out and the radii beyond the next.
constexpr double margin = 1.25;

/// That of the radius of dissipation. The next one is too costly, so the changes from the last two
/// are extrapolated geometrically.
double open_error(const Model& model, const Graph& graph, Radii radii, const Experiment& experiment,
                  const Point& point, const std::vector<double>& own) {
  const auto smaller_by = [&](std::size_t steps) {
    std::vector<double> parameters(point.parameters.begin(), point.parameters.end());
    // Below radius 0 there is no dissipation.
    if (steps > radii.open)
      std::ranges::fill(std::span(parameters).last(graph.jumps().size()), 0.0);
    return predictions(ClusterPredictor(model, graph, experiment,
                                        {radii.whole, radii.open - std::min(steps, radii.open)}),
                       {parameters, point.time_offset});
  };
  const std::vector<double> before = smaller_by(1);
  const double last_change = largest_change(before, own);
  const double earlier = largest_change(smaller_by(2), before);
  // The step from no dissipation to radius 0 is of another kind, and makes the first ratio about
  // this many times too large.
  constexpr double first_excess = 3;
  return margin * last_change / (radii.open == 1 ? first_excess : 1) *
         (earlier > last_change ? last_change / earlier : 1);
}

double whole_error(const ClusterPredictor& predictor, const Graph& graph, Radii radii,
                   const Point& point, const std::vector<double>& own) {
  const Model& model = predictor.model();
  const Experiment& experiment = predictor.experiment();
  const std::size_t radius = radii.whole;
  const auto at_radius = [&](const Experiment& part, std::size_t other) {
    return predictions(ClusterPredictor(model, graph, part, radii.with_whole(other)), point);
  };
  const std::vector<double> before = at_radius(experiment, radius - 1);
  const double last_change = largest_change(before, own);
  if (!std::isfinite(last_change)) return INFINITY;

  std::map<std::vector<Sites>, std::size_t> groups;
  std::vector<std::size_t> group_of;
  group_of.reserve(experiment.measurements.size());
  for (const Measurement& measurement : experiment.measurements) {
    group_of.push_back(groups.try_emplace(supports_of(measurement), groups.size()).first->second);
  }
  std::map<std::pair<std::size_t, std::size_t>, Sample> samples;
  for_probes(experiment, [&](std::size_t run, Probe probe, std::size_t row, std::size_t rows) {
    Sample& sample = samples[{run, group_of[probe.measurement]}];
    sample.measurement = &experiment.measurements[probe.measurement];
    sample.last_change = std::max(
        sample.last_change, largest_change({before.data() + row, rows}, {own.data() + row, rows}));
  });
  std::vector<Sample*> ranking;
  ranking.reserve(samples.size());
  for (auto& [key, sample] : samples) ranking.push_back(&sample);
  std::ranges::stable_sort(ranking, std::greater(), &Sample::last_change);

  // The budget is the work of a few predictions, or of about half a second if that is more. A
  // larger one would check more measurements, and slow every fit.
  constexpr double budget_in_predictions = 3;
  constexpr double least_budget = 0x1p22;
  // No sample may take over one part in so many of the budget, so that several are checked.
  constexpr double budget_parts = 4;
  const double budget = std::max(budget_in_predictions * predictor.work(), least_budget);
  double spent = 0;
  double last_change_of_chosen = 0;
  for (Sample* sample : ranking) {
    const double work =
        work_of(graph, supports_of(*sample->measurement), radii.with_whole(radius + 1));
    if (work > budget / budget_parts) continue;
    spent += work;
    if (spent > budget) break;
    sample->chosen = true;
    last_change_of_chosen = std::max(last_change_of_chosen, sample->last_change);
  }

  // Samples that changed by less than this share of the largest change say too little about it.
  constexpr double least_representative = 0.01;
  if (last_change_of_chosen < least_representative * last_change) {
    // The next radius is too costly where it matters. Extrapolate the last two changes
    // geometrically instead.
    const double earlier =
        radius < 2 ? 1 : largest_change(at_radius(experiment, radius - 2), before);
    return last_change * std::min(1.0, last_change / earlier);
  }
  Experiment part{experiment.qubits, experiment.measurements, {}, experiment.shifts_time};
  for (const Run& run : experiment.runs) part.runs.push_back({run.state, {}});
  std::vector<double> own_part;
  for_probes(experiment, [&](std::size_t run, Probe probe, std::size_t row, std::size_t rows) {
    if (!samples.at({run, group_of[probe.measurement]}).chosen) return;
    part.runs[run].probes.push_back(probe);
    own_part.insert(own_part.end(), own.data() + row, own.data() + row + rows);
  });
  const double next_change = largest_change(own_part, at_radius(part, radius + 1));
  return margin * next_change * (last_change > 0 ? last_change / last_change_of_chosen : 1);
}

}  // namespace

double truncation_error(const Model& model, const Graph& graph, Radii radii,
                        const Experiment& experiment, const Point& point) {
  const ClusterPredictor predictor(model, graph, experiment, radii);
  if (predictor.is_exact()) return 0;
  const std::vector<double> own = predictions(predictor, point);
  return whole_error(predictor, graph, radii, point, own) +
         (graph.jumps().empty() ? 0 : open_error(model, graph, radii, experiment, point, own));
}

}  // namespace takens::cluster
