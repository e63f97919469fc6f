#include "workflows/study/draws.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "defaults.hpp"
#include "diagnosis/aliasing.hpp"
#include "forward/rotation.hpp"
#include "io/statements.hpp"
#include "takens/framework/plugin_factory.hpp"
#include "takens/parallel.hpp"
#include "takens/random.hpp"
#include "workflows/simulation_setup.hpp"

namespace takens {
namespace {

/// Each has its own random numbers, so that an arm that changes one leaves the others as they are.
enum Stream : std::uint64_t {
  truth_stream,
  state_stream,
  observable_stream,
  noise_stream,
  time_stream,
  apparatus_stream,
  shots_stream,
  size_stream
};

double draw_by_law(const Draw& draw, Random& random) {
  switch (draw.law) {
    case Draw::Law::normal:
      return draw.first + draw.second * random.normal();
    case Draw::Law::uniform:
      return random.uniform(draw.first, draw.second);
    case Draw::Law::log_uniform:
      return random.log_uniform(draw.first, draw.second);
    default:
      return draw.first;
  }
}

double draw_value(const Draw& draw, Random& random) {
  const double value = draw_by_law(draw, random);
  return draw.has_either_sign && random.index(2) == 1 ? -value : value;
}

double draw_or(const std::optional<Draw>& draw, double fallback, Random& random) {
  return draw ? draw_value(*draw, random) : fallback;
}

/// What a time of 1 in the protocol stands for.
double draw_time_unit(const Protocol& protocol, const PauliSum& truth, Random& random) {
  if (!protocol.nyquist_share) return 1;
  const double unit = draw_value(*protocol.nyquist_share, random) * std::numbers::pi /
                      bandwidth_of(truth, protocol.qubits);
  if (!(unit > 0) || !std::isfinite(unit))
    throw InputError("'nyquist_share' must be above 0, and needs a Hamiltonian that isn't 0");
  return unit;
}

Apparatus draw_apparatus(const Protocol& protocol, double time_unit, Random& random) {
  Apparatus apparatus{.time_offset =
                          time_unit * draw_or(protocol.apparatus.time_offset, 0, random)};
  const std::optional<Draw>& readout = protocol.apparatus.readout;
  for (std::size_t qubit = 0; readout && qubit < protocol.qubits; ++qubit) {
    const ReadoutError error{draw_value(*readout, random), draw_value(*readout, random)};
    if (error.p10 < 0 || error.p01 < 0 || error.p10 + error.p01 >= 1)
      throw InputError("the errors of 'readout' must be at least 0, and add up to less than 1");
    apparatus.readout.push_back(error);
  }
  apparatus.prep_error = draw_or(protocol.apparatus.prep_error, 0, random);
  return apparatus;
}

/// Turns each qubit about an axis of its own, which is the same for all states.
std::vector<State> misprepared(std::vector<State> states, const Draw& angle, Random& random) {
  for (std::size_t qubit = 0; qubit < states[0].qubits(); ++qubit) {
    std::array axis{random.normal(), random.normal(), random.normal()};
    const double factor = draw_value(angle, random) / std::hypot(axis[0], axis[1], axis[2]);
    for (double& component : axis) component *= factor;
    for (State& state : states) state = rotated(state, qubit, axis);
  }
  return states;
}

/// Returns the value of each parameter that it is about.
std::map<std::string, double> draw_few(const FewTerms& few, const Model& model, Random& random) {
  std::vector<std::string> names;
  std::set<std::string> unknown(few.among.begin(), few.among.end());
  for (const Parameter& parameter : model.parameters()) {
    bool is_among = few.among.empty() && parameter.role == Parameter::Role::frequency;
    for (const std::string& name : few.among) {
      if (!io::stands_for(name, parameter.name)) continue;
      is_among = true;
      unknown.erase(name);
    }
    if (is_among) names.push_back(parameter.name);
  }
  if (!unknown.empty())
    throw InputError(fmt::format("it has no parameter '{}' to choose", *unknown.begin()));
  if (names.size() < few.most)
    throw InputError(fmt::format("'few' can't choose {} of {} parameters", few.most, names.size()));
  const std::size_t count = few.fewest + random.index(few.most - few.fewest + 1);
  std::map<std::string, double> values;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (k < count) std::swap(names[k], names[k + random.index(names.size() - k)]);
    values[names[k]] = k < count ? draw_value(few.size, random) : 0;
  }
  return values;
}

void draw_truth(const Protocol& protocol, const Model& model, Random random, Simulation& into) {
  std::vector<double> values = model.initial_parameters();
  std::set<std::string> used{"*"};
  std::map<std::string, double> few;
  if (protocol.few_terms) few = draw_few(*protocol.few_terms, model, random);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Parameter& parameter = model.parameters()[k];
    if (few.contains(parameter.name)) {
      values[k] = std::clamp(few[parameter.name], parameter.lower, parameter.upper);
      into.recorded_parameters[parameter.name] = values[k];
      continue;
    }
    const bool is_frequency = parameter.role == Parameter::Role::frequency;
    auto draw = protocol.draws.find(parameter.name);
    if (draw == protocol.draws.end())
      draw = protocol.draws.find(parameter.name.substr(0, parameter.name.find('[')));
    if (draw == protocol.draws.end() && is_frequency) draw = protocol.draws.find("*");
    if (draw != protocol.draws.end()) used.insert(draw->first);
    if (draw == protocol.draws.end() && !is_frequency) continue;
    values[k] = std::clamp(draw_value(draw == protocol.draws.end() ? Draw{} : draw->second, random),
                           parameter.lower, parameter.upper);
    into.recorded_parameters[parameter.name] = values[k];
  }
  for (const auto& [name, draw] : protocol.draws) {
    if (used.contains(name)) continue;
    // The simulation knows the new parameters and the gains, and refuses any other name.
    if (protocol.set.empty() && !protocol.has_signals)
      throw InputError(fmt::format("it has no parameter '{}' to draw", name));
    into.parameters[name] = draw_value(draw, random);
  }
  into.has_hamiltonian = protocol.set.empty();
  if (into.has_hamiltonian) into.hamiltonian = model.hamiltonian(values);
}

State draw_state(const std::string& word, std::size_t index, std::size_t qubits, Random& random) {
  const std::string name = fmt::format("{}{}", word, index);
  const auto amplitude = [&] { return Complex{random.normal(), random.normal()}; };
  if (word == "random") {
    require_memory(std::ldexp(32.0, static_cast<int>(qubits)), "a random state");
    std::vector<Complex> amplitudes(std::size_t{1} << qubits);
    std::ranges::generate(amplitudes, amplitude);
    return State::from_amplitudes(std::move(amplitudes), name);
  }
  if (word == "product") {
    std::vector<Spinor> sites(qubits);
    for (Spinor& site : sites)
      site = State::from_amplitudes({amplitude(), amplitude()}, "").sites()[0];
    return State::from_sites(std::move(sites), name);
  }
  if (word == "label") {
    std::string label(qubits, '0');
    for (char& letter : label) letter = "01+-rl"[random.index(6)];
    return State::from_label(label);
  }
  if (!State::is_label(word) || word.size() != qubits) {
    throw InputError(
        fmt::format("the state '{}' must be random, product, label, or one of 0 1 + - r l "
                    "for each of {} qubit(s)",
                    word, qubits));
  }
  return State::from_label(word);
}

void add_observable(const std::string& word, Random& random, const Registry& registry,
                    Inputs& inputs, Simulation& into) {
  const std::size_t qubits = into.notation.qubits;
  if (word == "random") {
    if (qubits > defaults::most_qubits_without_model)
      throw InputError("a random observable takes at most 4 qubits");
    PauliSum sum;
    for (const PauliString& string : all_strings(qubits)) sum.push_back({string, random.normal()});
    const double size = norm(sum);
    for (PauliTerm& term : sum) term.coefficient /= size;
    into.measurements.push_back({word, Measurement::expectation(sum)});
  } else if (const auto each = on_each_qubit(word, qubits)) {
    std::ranges::move(one_qubit_values(*each), std::back_inserter(into.measurements));
  } else {
    into.measurements.push_back(
        {word, observable_measurement(word, into.notation, registry, inputs)});
  }
}

}  // namespace

Protocol with_drawn_size(Protocol protocol, std::uint64_t seed) {
  if (!protocol.sizes.empty())
    protocol.qubits =
        protocol.sizes[Random(child_seed(seed, size_stream)).index(protocol.sizes.size())];
  return protocol;
}

DrawnExperiment draw_experiment(const Protocol& protocol, std::uint64_t seed,
                                const Registry& registry, Inputs& inputs) {
  Simulation shared{.notation = {protocol.qubits},
                    .model = protocol.true_model,
                    .sigma = protocol.sigma,
                    .constraints = {protocol.set},
                    .controls = protocol.controls,
                    .sequences = protocol.sequences,
                    .has_signals = protocol.has_signals};
  Random for_shots(child_seed(seed, shots_stream));
  shared.shots = draw_value(protocol.shots, for_shots);
  if (protocol.shots.law != Draw::Law::fixed)
    shared.shots = std::max(1.0, std::round(shared.shots));
  // Each of a thousand trials would repeat the same warnings.
  shared.warn = [](const std::string& /*message*/) {};
  if (shared.model.empty()) shared.model = defaults::model;
  const auto model = PluginFactory(registry, inputs, {shared.notation}).make<Model>(shared.model);
  guarded(*model,
          [&] { draw_truth(protocol, *model, Random(child_seed(seed, truth_stream)), shared); });
  Random for_states(child_seed(seed, state_stream));
  for (const std::string& word : protocol.states) {
    shared.states.push_back(draw_state(word, shared.states.size(), protocol.qubits, for_states));
  }
  Random for_times(child_seed(seed, time_stream));
  const double time_unit = draw_time_unit(protocol, shared.hamiltonian, for_times);
  Random for_apparatus(child_seed(seed, apparatus_stream));
  shared.apparatus = draw_apparatus(protocol, time_unit, for_apparatus);
  DrawnExperiment drawn{.intended_states = shared.states};
  if (const auto& angle = protocol.apparatus.prep_rotation)
    shared.states = misprepared(shared.states, *angle, for_apparatus);
  Random for_observables(child_seed(seed, observable_stream));
  std::vector<Simulation>& parts = drawn.parts;
  for (const MeasurementGroup& group : protocol.groups) {
    Simulation& part = parts.emplace_back(shared);
    part.seed = child_seed(child_seed(seed, noise_stream), parts.size());
    if (!group.schedules.empty())
      part.schedule = group.schedules[for_times.index(group.schedules.size())];
    for (const std::string& word : group.observables)
      add_observable(word, for_observables, registry, inputs, part);
    for (const std::string& basis : group.bases) {
      part.measurements.push_back({basis, Measurement::outcomes(part.notation.parse(basis))});
    }
    if (group.schedules.empty()) continue;
    part.times = scheduled_times(part, registry, inputs);
    const double delay = draw_or(group.delay, 0, for_times);
    for (double& time : part.times) time = (time + delay) * time_unit;
  }
  return drawn;
}

}  // namespace takens
