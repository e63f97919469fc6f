// The commands simulate and design, which describe an experiment in the same words.
#include <fmt/core.h>

#include <algorithm>

#include "commands/command.hpp"
#include "takens/framework/design.hpp"
#include "takens/framework/output.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::commands {
namespace {

/// The qubits that the first label with a fixed width has, or else the fewest that hold all.
std::size_t count_qubits(const Arguments& arguments, const HamiltonianFile& hamiltonian,
                         const StateFile& states) {
  if (const auto given = arguments.count("qubits", 1)) return *given;
  if (hamiltonian.fixes_qubits && hamiltonian.qubits > 0) return hamiltonian.qubits;
  std::size_t fewest = std::max<std::size_t>(hamiltonian.qubits, 1);
  for (const std::string& state : arguments.texts("state")) {
    if (states.fixes_qubits(state)) return states.width(state);
    fewest = std::max(fewest, states.width(state));
  }
  for (const char* option : {"observable", "basis"}) {
    for (const std::string& label : arguments.texts(option))
      fewest = std::max(fewest, label_width(label));
  }
  return fewest;
}

Simulation simulation_of(const Call& call) {
  const Arguments& arguments = call.arguments;
  const bool has_hamiltonian =
      arguments.has("hamiltonian") || !(arguments.has("set") || arguments.has("parameter"));
  const std::string path = has_hamiltonian ? arguments.required("hamiltonian") : "";
  const HamiltonianFile hamiltonian =
      has_hamiltonian ? read_hamiltonian(call.inputs, path, call.order()) : HamiltonianFile{};
  const StateFile states = call.states();
  const Notation notation{count_qubits(arguments, hamiltonian, states), call.order()};
  check_qubit_count(notation.qubits);
  if (hamiltonian.qubits > notation.qubits || (hamiltonian.fixes_qubits && hamiltonian.qubits > 0 &&
                                               hamiltonian.qubits != notation.qubits)) {
    throw InputError(fmt::format("{} is for {} qubit(s), but the system has {}", path,
                                 hamiltonian.qubits, notation.qubits));
  }
  if (hamiltonian.has_rates && !arguments.has("model")) {
    warn(fmt::format(
        "{} has rates of dissipation, which are left out; to use them, give the {} of its fit",
        path, option_text("model")));
  }
  Simulation simulation{
      .notation = notation,
      .time_unit = arguments.has("time-unit") ? arguments.text("time-unit") : hamiltonian.time_unit,
      .hamiltonian = hamiltonian.terms,
      .model = arguments.text("model"),
      .recorded_parameters = hamiltonian.parameters,
      .schedule =
          arguments.has("sequences") ? arguments.text("schedule") : arguments.required("schedule"),
      .apparatus = call.apparatus(notation.qubits),
      .shots = static_cast<double>(arguments.count("shots", 1).value_or(0)),
      .sigma = arguments.number("sigma").value_or(0),
      .seed = call.seed(),
      .has_hamiltonian = has_hamiltonian,
      .constraints = call.constraints(),
      .sequence_names = arguments.texts("sequence"),
      .has_signals = call.has_signals()};
  if (arguments.has("sequences"))
    simulation.sequences = read_sequences(call.inputs, arguments.text("sequences"));
  for (const std::string& control : arguments.texts("control"))
    simulation.controls.push_back(read_control(control));
  if (arguments.has("time-unit")) {
    if (!seconds_in(simulation.time_unit)) arguments.refuse("time-unit", "s, ms, us, ns, ps or fs");
    if (!hamiltonian.time_unit.empty() &&
        seconds_in(hamiltonian.time_unit) != seconds_in(simulation.time_unit)) {
      arguments.refuse("time-unit", fmt::format("{}, the unit of {}", hamiltonian.time_unit, path));
    }
  }
  for (const std::string& setting : arguments.texts("parameter")) {
    const auto equals = setting.rfind('=');
    const auto value =
        equals == std::string::npos ? std::nullopt : text::to_number(setting.substr(equals + 1));
    if (!value)
      throw InputError(fmt::format("{}: expected NAME=VALUE, such as decay=0.1",
                                   option_text("parameter", setting)));
    simulation.parameters[setting.substr(0, equals)] = *value;
  }
  for (const std::string& name : arguments.texts("state"))
    simulation.states.push_back(states.resolve(name, notation));
  simulation.measurements = measurements_of(call, notation);
  return simulation;
}

Answer run_simulate(const Call& call) {
  Simulation simulation = simulation_of(call);
  if (simulation.apparatus.fit_readout || simulation.apparatus.fit_time_offset ||
      simulation.apparatus.fit_prep_error) {
    throw InputError(fmt::format("a simulation needs the values of {}, {} and {}, not 'fit'",
                                 option_text("readout"), option_text("time-offset"),
                                 option_text("prep-error")));
  }
  // Qubits that differ in warmth need a parameter each, for which --prep-error is the default.
  const auto is_warmth = [](const auto& given) { return given.first.starts_with("prep_error"); };
  if (std::ranges::any_of(simulation.parameters, is_warmth)) {
    simulation.apparatus.fit_prep_error = true;
    simulation.parameters.try_emplace("prep_error", simulation.apparatus.prep_error);
  }
  const auto is_outcomes = [](const NamedMeasurement& named) {
    return named.measurement.is_outcomes();
  };
  if (std::ranges::any_of(simulation.measurements, is_outcomes) &&
      !std::ranges::all_of(simulation.measurements, is_outcomes)) {
    throw InputError(
        "a file holds either expectation values or outcomes: simulate each into its own, "
        "and give both to the fit");
  }
  call.check_outputs({"output"});
  std::vector<std::string> notes;
  simulation.inform = [&](const std::string& note) { notes.push_back(note); };
  const auto data = std::make_shared<Dataset>(simulate(simulation, call.registry, call.inputs));
  const MakeText text = [data, is_json = call.arguments.text("output").ends_with(".json")] {
    return is_json ? to_counts_json(*data) : to_csv(*data);
  };
  return {.value = data,
          .summary = call.arguments.has("output") ? MakeText() : text,
          .files = {{"output", text}},
          .notes = std::move(notes)};
}

Answer run_design(const Call& call) {
  const Simulation plan = simulation_of(call);
  call.check_outputs({"json"});
  const auto outlook = std::make_shared<Design>(design(plan, call.registry, call.inputs));
  outlook->expected.provenance.command = call.words;
  return {outlook,
          [outlook] { return to_text(*outlook); },
          {{"json", [outlook] { return to_json(*outlook); }}},
          call.arguments.has("strict") && !outlook->expected.findings.empty()};
}

std::vector<Flag> experiment_flags(const std::vector<Flag>& own) {
  std::vector<Flag> all{
      {"hamiltonian", "FILE", "a CSV of pauli,coefficient, a result, or OpenFermion text"},
      flags::states,
      {"state", "S", "an initial state: a label such as 0+, or a name", true},
      {"observable", "SPEC", "a Pauli string, a spec, NAME=SPEC, or 'each X'", true},
      {"basis", "B", "a basis such as ZZ or 'each Z', for its outcomes", true},
      {"schedule", "SPEC", "the times, such as uniform:step=0.1,count=20"},
      {"sigma", "S", "Gaussian noise on expectation values, in place of shots"},
      {"parameter", "NAME=VALUE", "such as decay[0], decay, or a new one of an expression", true},
      flags::set,
      {"control", "NAME=VALUES", "such as amp=0.1+0.2, or amp=0..1:21 for 21 even ones", true},
      flags::sequences,
      {"sequence", "NAME", "one of them to run; all by default", true},
      {"signal", "fit", "values are signals, with the parameters gain and baseline"},
      {"prep-rotation", "AXES", "turns by the parameters prep_rotation_x, _y and _z"},
      {"time-unit", "UNIT", "s, ms, us, ns, ps or fs"},
      flags::order,
      flags::qubits};
  all.insert(all.end(), own.begin(), own.end());
  return all;
}

constexpr const char* synopsis =
    "--hamiltonian FILE --state S (--observable SPEC | --basis B) --schedule SPEC [OPTIONS]";

}  // namespace

std::vector<NamedMeasurement> measurements_of(const Call& call, const Notation& notation) {
  std::vector<NamedMeasurement> measurements;
  for (const std::string& word : call.arguments.texts("observable")) {
    if (const auto each = on_each_qubit(word, notation.qubits)) {
      std::ranges::move(one_qubit_values(*each), std::back_inserter(measurements));
      continue;
    }
    // NAME=SPEC, as in a fit.
    const auto equals = word.find('=');
    const bool is_named = equals > 0 && equals != std::string::npos && equals < word.find(':');
    const Measurement measurement = observable_measurement(
        is_named ? word.substr(equals + 1) : word, notation, call.registry, call.inputs);
    measurements.push_back({measurement.is_outcomes() ? notation.label(measurement.basis())
                            : is_named                ? word.substr(0, equals)
                                                      : word,
                            measurement});
  }
  for (const std::string& word : call.arguments.texts("basis")) {
    const auto each = on_each_qubit(word, notation.qubits);
    const PauliString basis = each ? *each : notation.parse(word);
    measurements.push_back({notation.label(basis), Measurement::outcomes(basis)});
  }
  return measurements;
}

Command simulate_command() {
  return {"simulate",
          synopsis,
          "make data from a known Hamiltonian",
          experiment_flags(
              {{"shots", "N", "for each state, measurement and time; exact without"},
               {"model", "SPEC", "what computes it, such as lindblad:inner=pauli or cluster"},
               {"readout", "P10,P01|FILE", "P(read 1 | 0) and P(read 0 | 1)"},
               {"time-offset", "T", "the system evolves for time + T"},
               {"prep-error", "P", "the probability that a qubit starts in the opposite state"},
               {"output,o", "FILE", "CSV, or counts JSON if it ends in .json"}}),
          "",
          run_simulate};
}

Command design_command() {
  return {"design",
          synopsis,
          "say what an experiment would determine, and how well",
          experiment_flags(
              {{"shots", "N", "for each state, measurement and time (1000)"},
               {"model", "SPEC", "the model that would be fitted"},
               {"readout", "fit|P10,P01|FILE", "P(read 1 | 0) and P(read 0 | 1)"},
               {"time-offset", "fit|T", "the system evolves for time + T"},
               {"prep-error", "fit|P", "the probability that a qubit starts in the opposite state"},
               flags::bound,
               flags::prior,
               flags::json,
               flags::strict}),
          "",
          run_design};
}

}  // namespace takens::commands
