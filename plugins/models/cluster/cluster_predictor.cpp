#include "cluster_predictor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>
#include <set>

#include "../master/weights.hpp"
#include "takens/parallel.hpp"

namespace takens::cluster {

ClusterPredictor::ClusterPredictor(const Model& model, const Graph& graph,
                                   const Experiment& experiment, Radii radii)
    : Predictor(model, experiment), graph_(graph), radii_(radii), plan_(graph, experiment, radii) {
  const auto starts = experiment.run_starts();
  for (std::size_t run = 0; run < experiment.runs.size(); ++run) {
    add_run(experiment.runs[run], starts[run]);
  }
  parallel_for(patches_.size(), [&](std::size_t k) { patches_[k]->prepare(graph, model.terms()); });
  queue_.resize(patches_.size());
  std::iota(queue_.begin(), queue_.end(), 0);
  std::ranges::stable_sort(queue_, std::greater(), [&](std::size_t patch) {
    return plan_.clusters[cluster_of_patch_[patch]].work();
  });
}

void ClusterPredictor::add_run(const Run& run, std::size_t first_row) {
  if (!run.state.is_product()) {
    throw InputError(fmt::format(
        "the state '{}' is entangled, and clusters can be cut only from a product state",
        run.state.name()));
  }
  std::vector<std::optional<std::size_t>> patch_of(plan_.clusters.size());
  std::vector<std::optional<double>> latest_time(plan_.expectations.size());
  std::vector<Slot> latest_slot(plan_.expectations.size());
  const auto slot_of = [&](std::size_t expectation_index, double time) {
    const auto& [cluster, string] = plan_.expectations[expectation_index];
    if (!patch_of[cluster]) {
      patch_of[cluster] = patches_.size();
      patches_.push_back(
          std::make_unique<Patch>(plan_.clusters[cluster], run.state, experiment().shifts_time));
      cluster_of_patch_.push_back(cluster);
    }
    if (latest_time[expectation_index] != time) {
      const std::size_t patch = *patch_of[cluster];
      latest_time[expectation_index] = time;
      latest_slot[expectation_index] = {patch, patches_[patch]->measure(time, string)};
    }
    return latest_slot[expectation_index];
  };
  for (const Probe& probe : run.probes) {
    for (const Product& product : plan_.products[probe.measurement]) {
      const std::size_t begin = slots_.size();
      for (const std::size_t expectation_index : product.expectations) {
        slots_.push_back(slot_of(expectation_index, probe.time));
      }
      summands_.push_back({first_row + product.value, product.weight, begin, slots_.size()});
    }
    first_row += experiment().measurements[probe.measurement].size();
  }
}

ClusterPredictor::Results ClusterPredictor::for_patches(
    const std::function<std::vector<double>(std::size_t)>& task) const {
  // Clusters that run side by side each hold their own kets. Larger ones go one by one, to save
  // memory.
  constexpr std::size_t most_sites_side_by_side = 17;
  const bool large = std::ranges::any_of(plan_.clusters, [](const Region& region) {
    return region.sites.size() > most_sites_side_by_side;
  });
  const auto in_turn = [&](std::size_t turn) {
    throw_if_stopped();
    return task(queue_[turn]);
  };
  Results queued = spread(queue_.size(), in_turn, large ? Overlap::one_by_one : Overlap::together);
  Results results(queued.size());
  for (std::size_t turn = 0; turn < queued.size(); ++turn) {
    results[queue_[turn]] = std::move(queued[turn]);
  }
  return results;
}

ClusterPredictor::Results ClusterPredictor::read(const Evolution::At& at) const {
  return for_patches([&](std::size_t patch) { return patches_[patch]->predict(at); });
}

void ClusterPredictor::combine(const Results& results, std::span<double> values) const {
  std::ranges::fill(values, 0.0);
  for (const Summand& summand : summands_) {
    double product = summand.weight;
    for (std::size_t k = summand.begin; k < summand.end; ++k) {
      product *= results[slots_[k].patch][slots_[k].row];
    }
    values[summand.row] += product;
  }
}

void ClusterPredictor::predict(const Point& point, std::span<double> values) const {
  combine(read({coefficients_at(point), point.time_offset}), values);
}

std::vector<double> ClusterPredictor::coefficients_at(const Point& point) const {
  return lindblad::weights_of(model(), graph_.jumps().size(), point.parameters);
}

Slopes ClusterPredictor::slopes_at(std::span<const double> parameters) const {
  Slopes slopes(model().terms().size() + graph_.jumps().size());
  for (const Entry& entry :
       lindblad::weight_derivatives(model(), graph_.jumps().size(), parameters)) {
    slopes.at(entry.row).push_back(entry);
  }
  return slopes;
}

ClusterPredictor::Columns ClusterPredictor::columns_of(const Slopes& slopes) const {
  Columns columns;
  for (const auto& [sites, is_open] : plan_.clusters) {
    std::set<std::size_t> parameters;
    for (const std::size_t term : graph_.terms_on(sites)) {
      if (!is_open && term >= model().terms().size()) break;
      for (const Entry& slope : slopes[term]) parameters.insert(slope.column);
    }
    columns.emplace_back(parameters.begin(), parameters.end());
  }
  return columns;
}

std::shared_ptr<Sparsity> ClusterPredictor::sparsity_of(const Columns& columns) const {
  auto sparsity = std::make_shared<Sparsity>();
  std::map<std::vector<std::size_t>, std::size_t> indices;
  std::vector<std::size_t> pattern_of_measurement;
  for (const auto& products : plan_.products) {
    std::set<std::size_t> clusters;
    for (const Product& product : products) {
      for (const std::size_t k : product.expectations)
        clusters.insert(plan_.expectations[k].cluster);
    }
    std::vector<std::size_t> pattern;
    for (const std::size_t cluster : clusters) pattern = united(pattern, columns[cluster]);
    const auto [place, fresh] = indices.try_emplace(pattern, indices.size());
    if (fresh) sparsity->patterns.push_back(std::move(pattern));
    pattern_of_measurement.push_back(place->second);
  }
  for (const Run& run : experiment().runs) {
    for (const Probe& probe : run.probes) {
      sparsity->pattern_of_row.insert(sparsity->pattern_of_row.end(),
                                      experiment().measurements[probe.measurement].size(),
                                      pattern_of_measurement[probe.measurement]);
    }
  }
  return sparsity;
}

Jacobian ClusterPredictor::differentiate(const Point& point, std::span<double> values) const {
  const auto coefficients = coefficients_at(point);
  // Where H isn't linear, the parameters that a term depends on may change from point to point.
  const Slopes slopes = slopes_at(point.parameters);
  const Columns columns = columns_of(slopes);
  const Results results = for_patches([&](std::size_t patch) {
    return patches_[patch]->differentiate({coefficients, point.time_offset}, slopes,
                                          columns[cluster_of_patch_[patch]]);
  });
  combine(results, values);
  Jacobian jacobian(sparsity_of(columns), point.parameters.size());
  for_slopes(results, [&](std::size_t row, Slot slot, double slope) {
    const auto& own = columns[cluster_of_patch_[slot.patch]];
    const auto derivatives = std::span(results[slot.patch])
                                 .subspan(patches_[slot.patch]->rows() + slot.row * own.size());
    const auto pattern = jacobian.pattern(row);
    const auto stored = jacobian.row(row);
    auto place = pattern.begin();
    for (std::size_t k = 0; k < own.size(); ++k) {
      place = std::find(place, pattern.end(), own[k]);
      stored[place - pattern.begin()] += slope * derivatives[k];
    }
  });
  return jacobian;
}

void ClusterPredictor::gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                                std::span<double> gradient) const {
  const auto coefficients = coefficients_at(point);
  const Evolution::At at{coefficients, point.time_offset};
  // The weights of a run need all its clusters, so the adjoint sweeps must wait for them.
  const Results results = read(at);
  combine(results, values);
  std::vector<double> weights(values.size());
  const auto starts = experiment().run_starts();
  for (std::size_t run = 0; run + 1 < starts.size(); ++run) {
    const std::size_t rows = starts[run + 1] - starts[run];
    weigh(run, values.subspan(starts[run], rows), std::span(weights).subspan(starts[run], rows));
  }
  Results own_weights;
  for (const auto& patch : patches_) own_weights.emplace_back(patch->rows());
  for_slopes(results, [&](std::size_t row, Slot slot, double slope) {
    own_weights[slot.patch][slot.row] += slope * weights[row];
  });
  const Results patch_gradients = for_patches(
      [&](std::size_t patch) { return patches_[patch]->own_gradient(at, own_weights[patch]); });
  std::vector<double> by_coefficient(coefficients.size());
  for (std::size_t k = 0; k < patches_.size(); ++k)
    patches_[k]->add_gradient(patch_gradients[k], by_coefficient);
  std::ranges::fill(gradient, 0.0);
  for (const Entry& entry :
       lindblad::weight_derivatives(model(), graph_.jumps().size(), point.parameters)) {
    gradient[entry.column] += entry.value * by_coefficient[entry.row];
  }
}

void ClusterPredictor::time_derivative(const Point& point, std::span<double> rates) const {
  const auto coefficients = coefficients_at(point);
  const Evolution::At at{coefficients, point.time_offset};
  const Results own_rates =
      for_patches([&](std::size_t patch) { return patches_[patch]->time_derivative(at); });
  const bool multiplies = std::ranges::any_of(
      summands_, [](const Summand& summand) { return summand.end - summand.begin > 1; });
  std::ranges::fill(rates, 0.0);
  for_slopes(multiplies ? read(at) : Results{}, [&](std::size_t row, Slot slot, double slope) {
    rates[row] += slope * own_rates[slot.patch][slot.row];
  });
}

Cost ClusterPredictor::cost() const {
  const Columns columns = columns_of(slopes_at(lindblad::generic_parameters(model())));
  Cost total;
  for (std::size_t patch = 0; patch < patches_.size(); ++patch) {
    const Cost own = patches_[patch]->cost(columns[cluster_of_patch_[patch]].size());
    total.predict_seconds += own.predict_seconds;
    total.jacobian_seconds += own.jacobian_seconds;
  }
  const auto sparsity = sparsity_of(columns);
  for (const auto& pattern : sparsity->patterns) {
    total.row_width = std::max(total.row_width, pattern.size());
  }
  return total;
}

bool ClusterPredictor::is_exact() const {
  return std::ranges::all_of(plan_.clusters,
                             [&](const Region& region) { return region.is_exact(graph_); });
}

double ClusterPredictor::work() const {
  double work = 0;
  for (const std::size_t k : cluster_of_patch_) work += plan_.clusters[k].work();
  return work;
}

}  // namespace takens::cluster
