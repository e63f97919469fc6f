#include "checks/model_bench.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "check.hpp"
#include "checks/exact.hpp"

namespace takens::conformance {
namespace {

using Role = Parameter::Role;

/// Random axes on `width` qubits in a row.
PauliString random_string(std::size_t width, std::size_t qubits, Random& random) {
  const std::size_t first = random.index(qubits - width + 1);
  std::vector<Factor> factors(width);
  for (std::size_t k = 0; k < width; ++k)
    factors[k] = {first + k, static_cast<Axis>(random.index(3))};
  return PauliString(factors);
}

Experiment every_pairing(const std::vector<State>& states, std::vector<Measurement> measurements,
                         const std::vector<double>& times) {
  Experiment experiment{states.front().qubits(), std::move(measurements)};
  for (const State& state : states) {
    Run& run = experiment.runs.emplace_back(Run{state});
    for (const double time : times) {
      for (std::size_t k = 0; k < experiment.measurements.size(); ++k)
        run.probes.push_back({time, k});
    }
  }
  return experiment;
}

/// Each asks for one thing more than the first, so that a model that refuses it keeps the rest.
std::list<Trial> offered_trials(std::size_t qubits, std::size_t widest_outcome, Random& random) {
  std::string label(qubits, '0');
  for (char& site : label) site = "01+-rl"[random.index(6)];
  const State product = random_product_state(qubits, random);
  const auto string = [&](std::size_t width) {
    return random_string(std::min(width, qubits), qubits, random);
  };
  std::vector<Measurement> local;
  for (const Axis axis : {Axis::x, Axis::y, Axis::z}) {
    local.push_back(Measurement::expectation({{PauliString({{random.index(qubits), axis}}), 1}}));
  }
  const std::vector<double> times{0.2, 0.4};

  std::list<Trial> trials;
  const auto offer = [&](const char* name, Experiment experiment, double time_offset = 0) {
    experiment.shifts_time = time_offset != 0;
    trials.push_back({name, std::move(experiment), time_offset});
  };
  offer("one-qubit observables",
        every_pairing({State::from_label(label), product}, local, {0.1, 0.2, 0.4}));
  const PauliSum sum{{PauliString(), 0.25}, {string(1), -0.35}, {string(2), 0.4}};
  offer("a weighted sum", every_pairing({product}, {Measurement::expectation(sum)}, times));
  if (widest_outcome > 0) {
    const auto basis = Measurement::outcomes(string(std::min<std::size_t>(widest_outcome, 3)));
    offer("outcome probabilities", every_pairing({product}, {basis, local[0]}, times));
  }
  if (qubits > 1 && qubits <= most_exact_qubits) {
    offer("an entangled state",
          every_pairing({random_entangled_state(qubits, random)}, local, times));
  }
  offer("uneven times", every_pairing({product}, {local[1]}, {0, 0.13, 0.13, 0.47}));
  offer("a time offset", every_pairing({product}, {local[2]}, times), -0.03);
  return trials;
}

double within_bounds(double value, const Parameter& parameter) {
  return std::clamp(value, parameter.lower, parameter.upper);
}

}  // namespace

void require_sound_lists(const Model& model, std::size_t qubits) {
  require(!model.parameters().empty(), "it has no parameters");
  std::set<std::string> names;
  for (const Parameter& parameter : model.parameters()) {
    require(!parameter.name.empty(), "a parameter has no name");
    require(names.insert(parameter.name).second, "two parameters are named {}", parameter.name);
    require(parameter.lower <= parameter.upper && std::isfinite(parameter.initial),
            "the bounds or the initial value of {} make no sense", parameter.name);
  }
  std::set<PauliString> strings;
  for (const PauliString& string : model.terms()) {
    require(!string.is_identity(), "terms() holds the identity");
    require(string.factors().back().qubit < qubits, "the term {} is outside the {} qubit(s)",
            sparse_label(string), qubits);
    require(strings.insert(string).second, "terms() holds {} twice", sparse_label(string));
  }
  const std::size_t count = model.coefficients(model.initial_parameters()).size();
  require(count == strings.size(), "it has {} terms but {} coefficients", strings.size(), count);
}

std::vector<double> Trial::predict(const Point& point) const {
  std::vector<double> values(experiment.rows(), unwritten);
  predictor->predict(point, values);
  return values;
}

ModelBench::ModelBench(const Subject& subject, std::shared_ptr<const Model> model)
    : model_(std::move(model)) {
  const std::size_t qubits = subject.example().qubits;
  require_sound_lists(*model_, qubits);
  Random random = subject.random(0);
  trials_ = offered_trials(qubits, model_->traits().widest_outcome, random);
  std::string refusal;
  for (Trial& trial : trials_) {
    try {
      trial.predictor = model_->prepare(trial.experiment);
      require(trial.predictor != nullptr, "prepare() returns null for {}", trial.name);
    } catch (const InputError& error) {
      if (refusal.empty()) refusal = error.what();
    }
  }
  trials_.remove_if([](const Trial& trial) { return trial.predictor == nullptr; });
  require(!trials_.empty(),
          "it refuses every experiment, even one-qubit observables from product states at times "
          "0.1, 0.2 and 0.4: {}",
          refusal);
}

std::vector<double> ModelBench::random_parameters(Random& random) const {
  const auto& parameters = model_->parameters();
  std::vector<double> values = model_->initial_parameters();
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (parameters[k].role == Role::frequency) values[k] = random.uniform(-1, 1);
    if (parameters[k].role == Role::number) values[k] += random.uniform(-0.3, 0.3);
    if (parameters[k].role == Role::rate) values[k] = 0;
    values[k] = within_bounds(values[k], parameters[k]);
  }
  if (std::ranges::count(parameters, Role::internal, &Parameter::role) == 0) return values;
  std::vector<double> coefficients(model_->terms().size());
  for (double& coefficient : coefficients) coefficient = random.uniform(-1, 1);
  return model_->parameters_for(coefficients, values);
}

std::vector<NamedPoint> ModelBench::closed_points(Random& random) const {
  const auto generic = random_parameters(random);
  std::vector<double> coefficients(model_->terms().size());
  const auto zero = model_->parameters_for(coefficients, generic);
  // One Pauli string has only two levels, and tied ones have few.
  if (!coefficients.empty()) coefficients[random.index(coefficients.size())] = 0.8;
  std::vector<NamedPoint> points{
      {"a random point", generic},
      {"H = 0", zero},
      {"a degenerate spectrum", model_->parameters_for(coefficients, zero)}};
  for (const NamedPoint& point : points) {
    require(point.parameters.size() == model_->parameters().size(),
            "parameters_for() returns a list of the wrong length");
  }
  // A nonlinear model may come near that spectrum only in a limit, as H = a X + a b Y does near Y.
  constexpr double runaway = 1e4;
  const std::vector<double>& degenerate = points.back().parameters;
  if (std::ranges::any_of(degenerate, [](double value) { return std::abs(value) > runaway; }) &&
      std::ranges::any_of(degenerate,
                          [](double value) { return value != 0 && std::abs(value) < 1 / runaway; }))
    points.pop_back();
  return points;
}

std::vector<double> ModelBench::point_with_rates(Random& random) const {
  const auto& parameters = model_->parameters();
  std::vector<double> values = random_parameters(random);
  require(values.size() == parameters.size(),
          "parameters_for() returns a list of the wrong length");
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (parameters[k].role == Role::rate) values[k] = random.uniform(0.05, 0.5);
    values[k] = within_bounds(values[k], parameters[k]);
  }
  return values;
}

NamedPoint ModelBench::open_point(Random& random) const {
  const auto& parameters = model_->parameters();
  std::vector<double> values = point_with_rates(random);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (parameters[k].role != Role::internal) continue;
    values[k] = within_bounds(values[k] + random.uniform(-0.02, 0.02), parameters[k]);
  }
  return {"a random point", values};
}

std::vector<NamedPoint> ModelBench::all_points(Random& random) const {
  auto points = closed_points(random);
  points.front() = open_point(random);
  return points;
}

}  // namespace takens::conformance
