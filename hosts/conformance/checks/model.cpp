#include <algorithm>
#include <cmath>

#include "check.hpp"
#include "checks/exact.hpp"
#include "checks/model_bench.hpp"
#include "checks/model_derivatives.hpp"
#include "checks/model_physics.hpp"
#include "checks/model_sequences.hpp"
#include "takens/lifetimes.hpp"
#include "takens/model_extensions.hpp"

namespace takens::conformance {
namespace {

using Vector = std::vector<double>;

Vector values_of(const std::vector<Entry>& entries) {
  Vector values(entries.size());
  std::ranges::transform(entries, values.begin(), &Entry::value);
  return values;
}

void exercise(const Trial& trial, const Point& point, std::vector<Output>& outputs) {
  const auto add = [&](const char* call, std::span<const double> values) {
    outputs.push_back(
        {fmt::format("{}, for {}", call, trial.name), {values.begin(), values.end()}});
  };
  const Vector blank(trial.experiment.rows(), unwritten);
  add("predict()", trial.predict(point));
  Vector values = blank;
  add("the Jacobian", trial.predictor->differentiate(point, values).values());
  add("the values of differentiate()", values);
  values = blank;
  Vector gradient(point.parameters.size(), unwritten);
  trial.predictor->gradient(point, weigh_rows, values, gradient);
  add("gradient()", gradient);
  add("the values of gradient()", values);
  const Cost cost = trial.predictor->cost();
  add("cost()", Vector{cost.predict_seconds, cost.jacobian_seconds});
  if (!trial.experiment.shifts_time) return;
  values = blank;
  trial.predictor->time_derivative(point, values);
  add("time_derivative()", values);
}

Workload model_workload(const Subject& subject) {
  return [&subject, bench = std::make_shared<const ModelBench>(subject)](std::size_t variant) {
    Random random = subject.random(variant + 1);
    const Model& model = bench->model();
    const Vector point = bench->open_point(random).parameters;
    std::vector<Entry> entries;
    std::vector<Output> outputs{
        {"coefficients()", model.coefficients(point)},
        {"coefficient_derivatives()", values_of(model.coefficient_derivatives(point))},
        {"penalties()", model.penalties(point, &entries)}};
    outputs.push_back({"the derivatives of penalties()", values_of(entries)});
    for (const Trial& trial : bench->trials()) exercise(trial, {point, trial.time_offset}, outputs);
    return outputs;
  };
}

void check_approximation(const Approximation& approximation, const ModelBench& bench,
                         const Vector& point) {
  require(!approximation.level().empty(), "Approximation::level() is empty");
  const Trial& trial = bench.trials().front();
  const double error = approximation.error(trial.experiment, {point, trial.time_offset});
  require(error >= 0, "Approximation::error() is {}", error);
  for (const auto& relative : {approximation.coarser(), approximation.finer(trial.experiment)}) {
    require(!relative || std::ranges::equal(relative->parameters(), bench.model().parameters(), {},
                                            &Parameter::name, &Parameter::name),
            "a coarser or finer relative has other parameters");
  }
}

void check_structure(const Subject& subject) {
  const ModelBench bench(subject);
  const Model& model = bench.model();
  require(model.traits().accuracy >= 0, "it declares an accuracy of {}", model.traits().accuracy);
  require(model.extension("takens.no-such-extension", 1) == nullptr &&
              model.extension(Geometry::name, Geometry::revision + 1000) == nullptr,
          "extension() ignores the name or revision that is asked for");
  if (const auto* geometry = model.find<Geometry>()) {
    require(geometry->positions().size() == subject.example().qubits,
            "Geometry::positions() is not one for each qubit");
  }
  if (const auto* extension = model.find<Lifetimes>()) {
    for (const Lifetime& lifetime : extension->lifetimes()) {
      for (const auto& [rate, weight] : lifetime.rates) {
        require(std::ranges::count(model.parameters(), rate, &Parameter::name) == 1,
                "the lifetime {} is made of {}, which is no parameter", lifetime.name, rate);
      }
    }
  }
  if (const auto* approximation = model.find<Approximation>()) {
    Random random = subject.random(1);
    check_approximation(*approximation, bench, bench.open_point(random).parameters);
  }
}

/// `simulate` and `--init` go from a Hamiltonian to parameters.
void check_inverse(const Subject& subject) {
  const ModelBench bench(subject);
  const Model& model = bench.model();
  Random random = subject.random(1);
  for (const auto& [name, point] : bench.closed_points(random)) {
    const Vector coefficients = model.coefficients(point);
    const Vector found = model.parameters_for(coefficients, model.initial_parameters());
    require(found.size() == point.size(), "parameters_for() returns a list of the wrong length");
    for (std::size_t k = 0; k < found.size(); ++k) {
      const Parameter& parameter = model.parameters()[k];
      require(found[k] >= parameter.lower && found[k] <= parameter.upper,
              "parameters_for() puts {} at {}, outside its bounds", parameter.name, found[k]);
    }
    const double gap = largest_gap(model.coefficients(found), coefficients);
    require(gap <= 1e-7, "from the initial values, parameters_for() misses {} by {:.2g}", name,
            gap);
    const Vector penalties = model.penalties(found, nullptr);
    const double penalty = largest_gap(penalties, Vector(penalties.size()));
    require(penalty <= 1e-7, "parameters_for() leaves a penalty of {:.2g} at {}", penalty, name);
  }
}

void check_hamiltonian(const Subject& subject) {
  const ModelBench bench(subject);
  if (subject.example().qubits > most_exact_qubits) {
    throw Inapplicable{fmt::format("exact evolution stops at {} qubits", most_exact_qubits)};
  }
  const double accuracy = bench.model().traits().accuracy;
  const auto* approximation = bench.model().find<Approximation>();
  if (accuracy >= 2 && approximation == nullptr) {
    throw Inapplicable{"any prediction is within the accuracy that it declares"};
  }
  constexpr double rounding = 1e-12;
  Random random = subject.random(1);
  for (const auto& [name, point] : bench.closed_points(random)) {
    const PauliSum hamiltonian = bench.model().hamiltonian(point);
    require(std::isfinite(norm(hamiltonian)), "the Hamiltonian is not finite at {}", name);
    for (const Trial& trial : bench.trials()) {
      const double gap = largest_gap(trial.predict({point, trial.time_offset}),
                                     exact_rows(hamiltonian, trial.experiment, trial.time_offset));
      require(
          gap <= accuracy + rounding,
          "at {}, for {}, a prediction is {:.2g} from exp(-iHt), and traits().accuracy is {:.2g}",
          name, trial.name, gap, accuracy);
      if (approximation == nullptr) continue;
      // The host trusts this estimate to choose a level, so its order of magnitude must be right.
      const double estimate = approximation->error(trial.experiment, {point, trial.time_offset});
      require(gap <= 10 * estimate + ModelTraits().accuracy,
              "at {}, for {}, a prediction is {:.2g} from exp(-iHt), and it estimates {:.2g}", name,
              trial.name, gap, estimate);
    }
  }
}

}  // namespace

Contract model_contract() {
  constexpr Kind kind = Kind::model;
  return {
      {{"model.structure", kind,
        "parameters, terms and extensions are well formed, and it takes some experiment",
        check_structure},
       {"model.inverse", kind, "parameters_for() finds a Hamiltonian of the model again",
        check_inverse},
       {"model.coefficients", kind,
        "derivatives of coefficients and penalties match finite differences",
        check_coefficient_derivatives},
       {"model.derivatives", kind,
        "so do those of predictions, also at H = 0 and at a degenerate spectrum",
        check_prediction_derivatives},
       {"model.hamiltonian", kind,
        "predictions follow the reported Hamiltonian within the declared accuracy",
        check_hamiltonian},
       {"model.sequences", kind,
        "if it follows pulses and gates, it does so rightly, with true derivatives",
        check_sequences},
       {"model.closed", kind, "a model that holds more than a Hamiltonian says so", check_closed},
       {"model.wrapper", kind, "a wrapper keeps its inner model's dissipation, or refuses it",
        check_wrapper}},
      model_workload};
}

}  // namespace takens::conformance
