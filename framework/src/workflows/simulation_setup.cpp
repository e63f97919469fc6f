#include "workflows/simulation_setup.hpp"

#include <fmt/format.h>

#include <set>

#include "defaults.hpp"
#include "diagnosis/aliasing.hpp"
#include "diagnosis/uncertainty.hpp"
#include "problem/gram.hpp"
#include "takens/messages.hpp"
#include "takens/noise.hpp"
#include "takens/parallel.hpp"
#include "takens/schedule.hpp"

namespace takens {
namespace {

/// Sets the parameters that have this name, or this name and an index. False if there are none.
bool set_named(const Model& model, const std::string& name, double value,
               std::vector<double>& values) {
  bool found = false;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Parameter& parameter = model.parameters()[k];
    if (parameter.name != name && !parameter.name.starts_with(name + "[")) continue;
    if (std::isnan(value) || value < parameter.lower || value > parameter.upper) {
      throw InputError(fmt::format("{}={} is outside its bounds, {} to {}", name, value,
                                   parameter.lower, parameter.upper));
    }
    values[k] = value;
    found = true;
  }
  return found;
}

[[noreturn]] void refuse_parameter(const Model& model, const std::string& name) {
  std::set<std::string> names;
  for (const Parameter& parameter : model.parameters()) {
    if (parameter.role == Parameter::Role::rate || parameter.role == Parameter::Role::number) {
      names.insert(parameter.name.substr(0, parameter.name.find('[')));
    }
  }
  const Spec with_rates =
      Spec{defaults::dissipation_wrapper}.wrapping({defaults::simulation_model});
  throw InputError(
      names.empty()
          ? fmt::format("it has no parameter '{}', nor any other that the Hamiltonian doesn't set. "
                        "For rates, use {}",
                        name, option_text("model", with_rates.text()))
          : fmt::format("it has no parameter '{}'; besides the Hamiltonian it has {}", name,
                        fmt::join(names, ", ")));
}

void check_holds(const PauliSum& held, const Simulation& simulation) {
  PauliSum gaps = simulation.hamiltonian;
  for (const auto& [string, coefficient] : held) gaps.push_back({string, -coefficient});
  gaps = merged(gaps);
  std::erase_if(gaps, [](const PauliTerm& term) { return term.string.is_identity(); });
  constexpr double rounding = 1e-9;
  if (norm(gaps) <= rounding * norm(simulation.hamiltonian) + 1e-300) return;
  const auto worst =
      std::ranges::max(gaps, {}, [](const PauliTerm& term) { return std::abs(term.coefficient); });
  throw InputError(fmt::format("it can't hold this Hamiltonian: its nearest has {} off by {:.3g}",
                               simulation.notation.label(worst.string), -worst.coefficient));
}

/// Builds its model only when a schedule asks for it.
class SimulationPlan final : public Plan {
 public:
  SimulationPlan(const Simulation& simulation, const PluginFactory& factory)
      : simulation_(simulation), factory_(factory) {}

  std::size_t unknowns() const override {
    const Dataset data = empty_data(simulation_, {1});
    const auto model = make_model();
    const Coordinates coordinates(*model, Observations(data), simulation_.apparatus);
    const auto internal = static_cast<std::size_t>(
        std::ranges::count(coordinates.all(), Estimate::Unit::internal, &Coordinate::unit));
    return internal == 0 ? coordinates.size()
                         : coordinates.size() - internal + model->terms().size();
  }

  double bandwidth() const override {
    return bandwidth_of(simulation_.hamiltonian, simulation_.notation.qubits);
  }

  std::vector<std::vector<double>> information(const std::vector<double>& times) const override {
    constexpr std::size_t batch = 16;
    if (times.empty()) return {};
    const auto model = make_model();
    const Dataset latest = empty_data(simulation_, {std::ranges::max(times)});
    const Coordinates coordinates(*model, Observations(latest), simulation_.apparatus);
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
            gram_of(linear.derivatives, weights_at(some[k], observations, linear));
        matrices[first + k].assign(gram.begin(), gram.end());
      }
    }
    return matrices;
  }

 private:
  Built<Model> make_model() const { return factory_.make<Model>(planned_model(simulation_)); }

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
  require_memory(bytes_per_time * simulation.states.size() * times.size(),
                 "a data set of this many states, measurements and times");
  Dataset data{simulation.notation, simulation.time_unit, simulation.states,
               simulation.measurements};
  for (std::size_t state = 0; state < data.states.size(); ++state) {
    for (const double time : times) {
      for (std::size_t measurement = 0; measurement < data.measurements.size(); ++measurement) {
        data.records.push_back({.state = state,
                                .measurement = measurement,
                                .time = time,
                                .sigma = simulation.sigma,
                                .shots = simulation.shots});
      }
    }
  }
  return data;
}

std::vector<double> true_point(const Simulation& simulation, const Model& model,
                               const Coordinates& coordinates) {
  std::vector<double> x = coordinates.initial();
  guarded(model, [&] {
    std::vector<double> values = model.initial_parameters();
    for (std::size_t k = 0; k < values.size(); ++k) {
      const Parameter& parameter = model.parameters()[k];
      const auto recorded = simulation.recorded_parameters.find(parameter.name);
      if (recorded != simulation.recorded_parameters.end()) values[k] = recorded->second;
      // A model that isn't linear, such as one of amplitudes and phases, may be stuck at 0.
      if (values[k] == 0 && parameter.role == Parameter::Role::frequency) {
        values[k] =
            std::clamp(norm(simulation.hamiltonian) * 0x1p-4, parameter.lower, parameter.upper);
      }
    }
    for (const auto& [name, value] : simulation.parameters) {
      if (!set_named(model, name, value, values)) refuse_parameter(model, name);
    }
    values = model.parameters_for(model.project(simulation.hamiltonian), values);
    check_holds(model.hamiltonian(values), simulation);
    coordinates.set_parameters(values, x);
  });
  return x;
}

std::vector<PauliString> given_terms(const Simulation& simulation) {
  std::vector<PauliString> strings;
  for (const PauliTerm& term : merged(simulation.hamiltonian)) {
    if (!term.string.is_identity()) strings.push_back(term.string);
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
