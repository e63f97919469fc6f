#include "takens/framework/simulate.hpp"

#include <fmt/core.h>

#include <set>
#include <variant>

#include "defaults.hpp"
#include "forward/sampling.hpp"
#include "forward/truncation.hpp"
#include "host/chosen_model.hpp"
#include "io/warning.hpp"
#include "takens/call.hpp"
#include "takens/framework/plugin_factory.hpp"
#include "takens/noise.hpp"
#include "takens/observable.hpp"
#include "takens/parallel.hpp"
#include "takens/progress.hpp"
#include "workflows/exact_shots.hpp"
#include "workflows/shot_plan.hpp"
#include "workflows/simulation_setup.hpp"
#include "workflows/true_point.hpp"

namespace takens {
namespace {

/// The model's predictions, from a relative of it that is accurate enough where there is one.
std::vector<double> predictions(const Simulation& simulation, const std::vector<double>& x,
                                SimulatedSystem& system) {
  const Observations& observations = system.observations;
  const Coordinates& coordinates = system.coordinates;
  // Simulated data stand for the truth, so they are held to a higher standard than a fit: this
  // share of their noise, or of what a fit of exact data tolerates.
  constexpr double share_of_noise = 0.1;
  constexpr double share_of_fit_tolerance = 0.01;
  const double noise = simulation.shots > 0 ? 1 / std::sqrt(simulation.shots) : simulation.sigma;
  const double harmless =
      std::max(share_of_noise * noise, share_of_fit_tolerance * least_harmful_error);
  PreparedModel in_use{std::move(system.model)};
  in_use.forward = std::make_unique<Forward>(*in_use.model, observations, coordinates);
  const auto truncation =
      refine_model({[&]() -> const Forward& { return *in_use.forward; },
                    [&] { return ModelError{in_use.forward->approximation_error(x), harmless}; },
                    [&](PreparedModel finer, ModelError /*error*/) { std::swap(in_use, finer); }});
  const std::string& origin = in_use.model->origin();
  if (truncation && ModelError{truncation->error, harmless}.is_notable()) {
    warn_through(simulation.warn,
                 fmt::format("{} at {} makes these values off by up to about {:.2g}", origin,
                             truncation->level, truncation->error));
  }
  std::vector<double> values = in_use.forward->predict(x);
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
    throw InputError(origin +
                     " can't compute this evolution: the coefficients or times are too large");
  }
  in_use.forward.reset();
  system.model = std::move(in_use.model);
  return values;
}

NamedMeasurement named_expectation(const PauliString& string) {
  return {sparse_label(string), Measurement::expectation({{string, 1}})};
}

/// Fills a record from an item's predictions, with the noise that it states.
void draw_record(const Item& item, Observations& observations, Random& random, Record& record) {
  const auto values = item.of(observations.values);
  for (double& value : values) {
    if (record.channel == Channel::calibrated)
      value = std::clamp(value, item.range.lower, item.range.upper);
  }
  Observation like = observations.observation(item);
  if (like.shots > 0 && !is_counted(like)) {
    // An observable with more than two eigenvalues: the file states the Gaussian noise it got.
    like.sigma = record.sigma = std::sqrt(variance(like, values[0]));
    record.shots = 0;
  }
  if (like.states_noise()) draw_data(like, values, random);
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

/// What a model must predict for a simulation: its measurements, or the marginals of those that are
/// too wide.
struct PredictionPlan {
  Simulation asked;
  /// For each of the simulation's measurements: its index among those asked, or else its plan, or
  /// nothing if the model draws it.
  std::vector<std::variant<std::monostate, std::size_t, ShotPlan>> sources;

  PredictionPlan(const Simulation& simulation, const Model& model, std::size_t settings)
      : asked(simulation) {
    asked.measurements.clear();
    std::map<PauliString, std::size_t> indices;
    const ShotPlan::Ask ask = [&](const PauliString& string) {
      const auto [place, fresh] = indices.try_emplace(string, asked.measurements.size());
      if (fresh) asked.measurements.push_back(named_expectation(string));
      return place->second;
    };
    const std::size_t widest = model.traits().widest_outcome;
    std::set<std::string> caveats;
    double bytes = 0;
    for (const NamedMeasurement& named : simulation.measurements) {
      const PauliString& basis = named.measurement.basis();
      if (basis.weight() <= widest) {
        sources.emplace_back(asked.measurements.size());
        asked.measurements.push_back(named);
        continue;
      }
      if (simulation.shots == 0) {
        throw InputError(fmt::format(
            "{} predicts the outcomes of {} qubit(s) at a time, and a basis has {}. Use "
            "{}; or `takens simulate` with {}, which draws bit strings of any width",
            model.origin(), widest, basis.weight(), option_text("observable"),
            option_text("shots")));
      }
      if (draws_exact_shots(simulation, model)) {
        sources.emplace_back();
        ask(PauliString({basis.factors()[0]}));  // so that the model has something to predict
      } else {
        const auto& plan = std::get<ShotPlan>(sources.emplace_back(ShotPlan(basis, model, ask)));
        if (!plan.caveat().empty()) caveats.insert(plan.caveat());
      }
      // An outcome, and its row of text with the labels.
      const double each = 200 + 8 * static_cast<double>(simulation.notation.qubits);
      bytes += each * std::min(simulation.shots, std::exp2(static_cast<double>(basis.weight())));
    }
    require_memory(bytes * static_cast<double>(settings), "holding so many bit strings");
    for (const std::string& caveat : caveats) {
      warn_through(simulation.warn, "bit strings this wide are drawn site by site: " + caveat);
    }
  }
};

}  // namespace

Dataset simulate(const Simulation& simulation, const Registry& registry, Inputs& inputs) {
  const CallScope call;
  check_noise(simulation);
  const Progress progress("simulating");
  progress.advance(0, 1);
  const std::vector<double> times = scheduled_times(simulation, registry, inputs);
  Dataset data = empty_data(simulation, times);
  const PluginFactory factory(
      registry, inputs,
      {data.notation, Chain(data, simulation.apparatus).evolution_times(data),
       given_terms(simulation)});
  const bool is_given = simulation.has_hamiltonian && simulation.constraints.set.empty();
  ChosenModel chosen(factory,
                     simulation.model.empty() ? defaults::simulation_model : simulation.model, data,
                     simulation.apparatus, is_given ? &simulation.hamiltonian : nullptr);
  if (!chosen.note.empty() && simulation.inform) simulation.inform(chosen.note);
  const std::size_t settings = data.records.size() / data.measurements.size();
  const std::size_t per_state = settings / data.states.size();
  const PredictionPlan needed(simulation, *chosen.model, settings);
  const Dataset asked = empty_data(needed.asked, times);
  SimulatedSystem system(simulation, std::move(chosen.model), asked);
  Observations& observations = system.observations;
  const std::vector<double> x = true_point(simulation, *system.model, system.coordinates);
  observations.values =
      chosen.explaining_refusal([&] { return predictions(simulation, x, system); });
  std::vector<const Item*> item_of_record(asked.records.size());
  for (const Item& item : observations.items) item_of_record[item.record] = &item;
  parallel_for(data.states.size(), [&](std::size_t state) {
    Random random(child_seed(simulation.seed, state));
    for (std::size_t setting = state * per_state; setting < (state + 1) * per_state; ++setting) {
      const auto items = std::span(item_of_record).subspan(setting * asked.measurements.size());
      const auto expectation = [&](std::size_t index) {
        return observations.values[items[index]->first];
      };
      std::size_t next = setting * data.measurements.size();
      for (const auto& source : needed.sources) {
        Record& record = data.records[next++];
        if (const auto* plan = std::get_if<ShotPlan>(&source)) {
          record.outcomes = plan->draw(expectation, simulation.shots, random);
        } else if (const auto* index = std::get_if<std::size_t>(&source)) {
          draw_record(*items[*index], observations, random, record);
        } else {
          record.outcomes = exact_shots(simulation, system, x, data, record, random);
        }
      }
    }
  });
  return data;
}

std::optional<PauliString> on_each_qubit(const std::string& word, std::size_t qubits) {
  if (word != "each X" && word != "each Y" && word != "each Z") return std::nullopt;
  return Notation{qubits}.parse(std::string(qubits, word.back()));
}

std::vector<NamedMeasurement> one_qubit_values(const PauliString& string) {
  std::vector<NamedMeasurement> values;
  values.reserve(string.weight());
  for (const Factor factor : string.factors())
    values.push_back(named_expectation(PauliString({factor})));
  return values;
}

Measurement observable_measurement(const std::string& spec, const Notation& notation,
                                   const Registry& registry, Inputs& inputs) {
  const bool is_bare = label_width(spec) > 0 && !registry.has(Kind::observable, spec);
  const std::string full =
      is_bare ? Spec{defaults::observable}.with(defaults::observable_option, spec).text() : spec;
  const auto observable = PluginFactory(registry, inputs, {notation}).make<Observable>(full);
  return guarded(*observable, [&] { return observable->measurement(); });
}

}  // namespace takens
