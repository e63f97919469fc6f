#include "workflows/simulation_setup.hpp"

#include <fmt/format.h>

#include <set>

#include "defaults.hpp"
#include "diagnosis/aliasing.hpp"
#include "diagnosis/uncertainty.hpp"
#include "forward/formulas/expression_model.hpp"
#include "host/chosen_model.hpp"
#include "io/spelling.hpp"
#include "problem/gram.hpp"
#include "takens/messages.hpp"
#include "takens/noise.hpp"
#include "takens/parallel.hpp"
#include "takens/schedule.hpp"
#include "takens/text.hpp"
#include "workflows/true_point.hpp"

namespace takens {
namespace {

Constraints only_set(const Simulation& simulation) { return {.set = simulation.constraints.set}; }

/// Each sequence at each combination of the controls, with the last control changing fastest.
std::vector<Condition> conditions_of(const Simulation& simulation, bool is_timed) {
  std::vector<std::string> names = simulation.sequence_names;
  for (const auto& entry : simulation.sequences.steps) {
    if (simulation.sequence_names.empty()) names.push_back(entry.first);
  }
  if (names.empty() && simulation.controls.empty()) return {};
  if (names.empty()) names.emplace_back();
  std::vector<Condition> conditions;
  conditions.reserve(names.size());
  for (const std::string& name : names)
    conditions.push_back({.sequence = name, .is_timed = is_timed});
  for (const auto& [control, values] : simulation.controls) {
    if (!io::is_name(control) || values.empty())
      throw InputError(
          fmt::format("the control {} needs a name that an expression can use, and a value",
                      text::quote(control)));
    for (const Condition& shorter : std::exchange(conditions, {})) {
      for (const double value : values) conditions.emplace_back(shorter).controls.push_back(value);
    }
  }
  return conditions;
}

/// Builds its model only when a schedule asks for it.
class SimulationPlan final : public Plan {
 public:
  SimulationPlan(const Simulation& simulation, const PluginFactory& factory)
      : simulation_(simulation), factory_(factory) {}

  std::size_t unknowns() const override {
    const Dataset data = empty_data(simulation_, {1});
    const auto& [model, observations, coordinates] = system_for(data);
    const auto internal = static_cast<std::size_t>(
        std::ranges::count(coordinates.all(), Estimate::Unit::internal, &Coordinate::unit));
    return internal == 0 ? coordinates.size()
                         : coordinates.size() - internal + model->terms().size();
  }

  double bandwidth() const override {
    if (simulation_.has_hamiltonian && simulation_.constraints.set.empty())
      return bandwidth_of(simulation_.hamiltonian, simulation_.notation.qubits);
    const Dataset data = empty_data(simulation_, {1});
    const auto& [model, observations, coordinates] = system_for(data);
    return bandwidth_of(
        model->hamiltonian(coordinates.parameters(true_point(simulation_, *model, coordinates))),
        simulation_.notation.qubits);
  }

  std::vector<std::vector<double>> information(const std::vector<double>& times) const override {
    constexpr std::size_t batch = 16;
    if (times.empty()) return {};
    const Dataset latest = empty_data(simulation_, {std::ranges::max(times)});
    const auto& [model, unused, coordinates] = system_for(latest);
    if (coordinates.size() != unknowns()) {
      throw InputError(model->origin() +
                       " has internal coordinates, so its information isn't defined");
    }
    const std::vector<double> x = true_point(simulation_, *model, coordinates);
    std::vector<std::vector<double>> matrices(times.size());
    for (std::size_t first = 0; first < times.size(); first += batch) {
      const auto some = std::span(times).subspan(first, std::min(batch, times.size() - first));
      Dataset data = empty_data(simulation_, {some.begin(), some.end()});
      // The information is that of one shot. This number only keeps it finite where a probability
      // is 0 or 1: see inside_range().
      constexpr double least_shots = 1000;
      for (Record& record : data.records)
        record.shots = record.sigma > 0 ? 0 : std::max(record.shots, least_shots);
      const Observations observations(data);
      const Linearisation linear = Forward(*model, observations, coordinates).linearise(x);
      for (std::size_t k = 0; k < some.size(); ++k) {
        const arma::mat gram =
            gram_of(linear.derivatives, weights_at(some[k], observations, linear)).to_dense();
        matrices[first + k].assign(gram.begin(), gram.end());
      }
    }
    return matrices;
  }

 private:
  SimulatedSystem system_for(const Dataset& data) const {
    return {simulation_,
            ChosenModel(factory_, planned_model(simulation_), data, simulation_.apparatus).model,
            data};
  }

  /// One over the standard deviation of one shot, for the values at one time. With these weights,
  /// JᵀJ is the Fisher information (Kay, Fundamentals of Statistical Signal Processing I (1993),
  /// chapter 3).
  static std::vector<double> weights_at(double time, const Observations& observations,
                                        const Linearisation& linear) {
    std::vector<double> weights(linear.predicted.size());
    for (const Item& item : observations.items) {
      for (std::size_t i = item.first; i < item.first + item.count && item.time == time; ++i) {
        const double mean = inside_range(item, linear.predicted[i]);
        const double one_shot = item.sigma > 0 ? item.sigma * item.sigma
                                : item.is_outcomes
                                    ? mean
                                    : (item.range.upper - mean) * (mean - item.range.lower);
        weights[i] = one_shot > 0 ? 1 / std::sqrt(one_shot) : 0;
      }
    }
    return weights;
  }

  const Simulation& simulation_;
  const PluginFactory& factory_;
};

}  // namespace

void check_noise(const Simulation& simulation) {
  if (simulation.shots < 0 || simulation.shots > 1e15 ||
      simulation.shots != std::floor(simulation.shots) || simulation.sigma < 0 ||
      !std::isfinite(simulation.sigma)) {
    throw InputError("shots must be a whole number up to 1e15, and sigma finite and not negative");
  }
  const auto is_outcomes = [](const NamedMeasurement& named) {
    return named.measurement.is_outcomes();
  };
  if (simulation.has_signals &&
      (simulation.shots > 0 || std::ranges::any_of(simulation.measurements, is_outcomes))) {
    throw InputError(
        fmt::format("a signal is one value with Gaussian noise: give {} and {}, and no {} or {}",
                    option_text("observable"), option_text("sigma"), option_text("basis"),
                    option_text("shots")));
  }
  if (simulation.sigma == 0) return;
  if (simulation.shots > 0) {
    throw InputError(
        fmt::format("give either {} or {}, not both", option_text("shots"), option_text("sigma")));
  }
  for (const auto& [name, measurement] : simulation.measurements) {
    if (measurement.is_outcomes()) {
      throw InputError(fmt::format("{} is for expectation values; the basis {} needs {}",
                                   option_text("sigma"), name, option_text("shots")));
    }
  }
}

Dataset empty_data(const Simulation& simulation, const std::vector<double>& times) {
  if (simulation.states.empty())
    throw InputError("name at least one initial state, with " + option_text("state"));
  if (simulation.measurements.empty())
    throw InputError(fmt::format("name what is measured, with {} or {}", option_text("observable"),
                                 option_text("basis")));
  constexpr double bytes_per_record = 400;  // with its item, prediction and line of text
  // A wider basis may be reduced to marginals, so it counts as this one until the model is known.
  constexpr std::size_t widest_counted = 12;
  double bytes_per_time = 0;
  for (const NamedMeasurement& named : simulation.measurements) {
    const std::size_t width = std::min(named.measurement.basis().weight(), widest_counted);
    bytes_per_time += bytes_per_record + static_cast<double>(sizeof(double) << width);
  }
  const std::vector<double> own_times = times.empty() ? std::vector{0.0} : times;
  double settings =
      static_cast<double>(simulation.states.size() * own_times.size()) *
      static_cast<double>(std::max<std::size_t>(simulation.sequences.steps.size(), 1));
  for (const auto& control : simulation.controls)
    settings *= static_cast<double>(control.second.size());
  require_memory(bytes_per_time * settings,
                 "a data set of this many states, measurements and times");
  Dataset data{simulation.notation, simulation.time_unit, simulation.states,
               simulation.measurements};
  for (const auto& control : simulation.controls) data.controls.push_back(control.first);
  data.conditions = conditions_of(simulation, !times.empty());
  data.sequences = simulation.sequences;
  if (data.time_unit.empty()) data.time_unit = data.sequences.time_unit;
  for (std::size_t state = 0; state < data.states.size(); ++state) {
    for (std::uint32_t condition = 0; condition == 0 || condition < data.conditions.size();
         ++condition) {
      for (const double time : own_times) {
        for (std::size_t measurement = 0; measurement < data.measurements.size(); ++measurement) {
          data.records.push_back(
              {.state = state,
               .measurement = measurement,
               .time = time,
               .sigma = simulation.sigma,
               .shots = simulation.shots,
               .condition = condition,
               .channel = simulation.has_signals ? Channel::signal : Channel::calibrated});
        }
      }
    }
  }
  return data;
}

SimulatedSystem::SimulatedSystem(const Simulation& simulation, std::unique_ptr<Model> plain,
                                 const Dataset& data)
    : model(with_expressions(std::move(plain), data, simulation.apparatus, only_set(simulation))),
      observations(observations_for(*model, data)),
      coordinates(*model, observations, simulation.apparatus, only_set(simulation)) {}

std::vector<PauliString> given_terms(const Simulation& simulation) {
  std::vector<PauliString> strings;
  for (const PauliTerm& term : merged(simulation.hamiltonian)) {
    if (!term.string.is_identity()) strings.push_back(term.string);
  }
  std::vector<std::string> names;
  for (const io::Assignment& assignment : assignments_in(simulation.constraints))
    names.push_back(assignment.name);
  for (const auto& parameter : simulation.parameters) {
    if (!simulation.has_hamiltonian) names.push_back(parameter.first);
  }
  for (const std::string& name : names) {
    const std::size_t width = name == text::lower(name) ? 0 : label_width(name);
    if (width == 0 || (is_sparse_label(name) ? width > simulation.notation.qubits
                                             : width != simulation.notation.qubits))
      continue;
    const PauliString string = simulation.notation.parse(name);
    if (!string.is_identity() && std::ranges::count(strings, string) == 0)
      strings.push_back(string);
  }
  if (strings.empty()) strings.emplace_back("Z", std::vector<std::size_t>{0});
  return strings;
}

std::string planned_model(const Simulation& simulation) {
  if (!simulation.model.empty()) return simulation.model;
  return simulation.notation.qubits <= defaults::most_qubits_without_model
             ? defaults::model
             : defaults::simulation_model;
}

std::vector<double> scheduled_times(const Simulation& simulation, const Registry& registry,
                                    Inputs& inputs) {
  if (!simulation.times.empty()) return simulation.times;
  if (simulation.schedule.empty()) {
    if (!simulation.sequences.steps.empty()) return {};
    throw InputError("a simulation needs times: list them, or name a schedule");
  }
  const PluginFactory factory(registry, inputs, {simulation.notation, {}, given_terms(simulation)});
  const auto schedule = factory.make<Schedule>(simulation.schedule);
  return guarded(*schedule, [&] {
    auto times = schedule->times(SimulationPlan(simulation, factory));
    if (times.empty() || !std::ranges::is_sorted(times) ||
        !std::ranges::all_of(times, [](double time) { return std::isfinite(time) && time >= 0; })) {
      throw Error("its times aren't finite, in order and at least 0");
    }
    return times;
  });
}

}  // namespace takens
