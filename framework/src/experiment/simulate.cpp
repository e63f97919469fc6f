#include "takens/framework/simulate.hpp"

#include <fmt/core.h>

#include "defaults.hpp"
#include "diagnosis/truncation.hpp"
#include "experiment/rehearsal.hpp"
#include "fit/assembly.hpp"
#include "fit/sampling.hpp"
#include "takens/model_extensions.hpp"
#include "takens/noise.hpp"
#include "takens/observable.hpp"
#include "takens/parallel.hpp"
#include "takens/progress.hpp"

namespace takens {
namespace {

/// The model's predictions, from a relative of it that is accurate enough where there is one.
std::vector<double> predictions(const Simulation& simulation, std::unique_ptr<Model> model,
                                const Evidence& evidence) {
  const Coordinates coordinates(*model, evidence, simulation.apparatus);
  const std::vector<double> x = true_point(simulation, *model, coordinates);
  const double noise = simulation.shots > 0 ? 1 / std::sqrt(simulation.shots) : simulation.sigma;
  const double harmless = std::max(0.1 * noise, 0.01 * least_harmful_error);
  auto forward = std::make_unique<Forward>(*model, evidence, coordinates);
  double error = forward->approximation_error(x);
  while (error > harmless) {
    auto finer = finer_relative(*model);
    if (finer == nullptr) break;
    try {
      forward = std::make_unique<Forward>(*finer, evidence, coordinates);
    } catch (const InputError&) {
      break;  // Out of reach for these measurements.
    }
    model = std::move(finer);
    error = forward->approximation_error(x);
  }
  check_reach(*model, error);
  if (error > std::max(harmless, 10 * least_harmful_error) && simulation.warn) {
    simulation.warn(fmt::format("{} at {} makes these values off by up to about {:.2g}",
                                model->origin(), model->find<Approximation>()->level(), error));
  }
  std::vector<double> values = forward->predict(x);
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
    throw InputError(model->origin() +
                     " can't compute this evolution: the coefficients or times are too large");
  }
  return values;
}

void write_record(const Item& item, std::span<const double> values, Record& record) {
  if (!item.is_outcomes) {
    record.value = values[0];
    return;
  }
  const int bits = std::countr_zero(values.size());
  for (std::size_t index = 0; index < values.size(); ++index) {
    if (item.shots > 0 && values[index] == 0) continue;
    record.outcomes.push_back(
        {fmt::format("{:0{}b}", index, bits), std::clamp(values[index], 0.0, 1.0)});
  }
}

}  // namespace

Dataset simulate(const Simulation& simulation, const Registry& registry, Inputs& inputs) {
  check_noise(simulation);
  const Progress progress("simulating");
  progress.advance(0, 1);
  Dataset data = empty_data(simulation, scheduled_times(simulation, registry, inputs));
  const Workshop workshop(registry, inputs,
                          {data.notation, distinct_times(data, simulation.apparatus.time_offset),
                           given_terms(simulation)});
  auto model = workshop.make<Model>(simulation.model.empty() ? defaults::simulation_model
                                                             : simulation.model);
  for (const auto& [name, measurement] : data.measurements) {
    if (measurement.basis().weight() <= model->traits().widest_outcome) continue;
    throw InputError(fmt::format(
        "{} doesn't predict the joint outcomes of the basis {}: it takes at most {} qubit(s) at a "
        "time. Use --observable",
        model->origin(), name, model->traits().widest_outcome));
  }
  Evidence evidence(data);
  evidence.values = predictions(simulation, std::move(model.object), evidence);
  parallel_for(simulation.states.size(), [&](std::size_t state) {
    Random random(child_seed(simulation.seed, state));
    for (const Item& item : std::ranges::equal_range(evidence.items, state, {}, &Item::state)) {
      const auto values = item.of(evidence.values);
      for (double& value : values) value = std::clamp(value, item.range.lower, item.range.upper);
      Record& record = data.records[item.record];
      Observation like = evidence.observation(item);
      if (like.shots > 0 && !is_counted(like)) {
        // An observable with more than two eigenvalues: the file states the Gaussian noise it got.
        like.sigma = record.sigma = std::sqrt(variance(like, values[0]));
        record.shots = 0;
      }
      if (like.states_noise()) draw_data(like, values, random);
      write_record(item, values, record);
    }
  });
  return data;
}

Measurement observable_measurement(const std::string& spec, const Notation& notation,
                                   const Registry& registry, Inputs& inputs) {
  const bool is_bare = label_width(spec) > 0 && !registry.has(Kind::observable, spec);
  const std::string full =
      is_bare ? Spec{defaults::observable}.with(defaults::observable_option, spec).text() : spec;
  const auto observable = Workshop(registry, inputs, {notation}).make<Observable>(full);
  return guarded(*observable, [&] { return observable->measurement(); });
}

}  // namespace takens
