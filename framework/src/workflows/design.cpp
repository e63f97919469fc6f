#include "takens/framework/design.hpp"

#include <fmt/core.h>

#include <numbers>

#include "diagnosis/aliasing.hpp"
#include "diagnosis/alternatives.hpp"
#include "diagnosis/estimates.hpp"
#include "diagnosis/local_analysis.hpp"
#include "diagnosis/solutions.hpp"
#include "takens/call.hpp"
#include "workflows/expectation.hpp"
#include "workflows/simulation_setup.hpp"

namespace takens {
namespace {

double resolved_frequency(const std::vector<double>& times) {
  double gap = times.size() == 1 ? times[0] : arma::datum::inf;
  for (std::size_t k = 1; k < times.size(); ++k) gap = std::min(gap, times[k] - times[k - 1]);
  return std::numbers::pi / gap;
}

}  // namespace

Result expected_result(const std::vector<Simulation>& parts, const std::string& model,
                       bool with_alternatives, const Registry& registry, Inputs& inputs) {
  Dataset data;
  for (const Simulation& part : parts) {
    Simulation exact = part;
    exact.shots = exact.sigma = 0;
    Dataset some = simulate(exact, registry, inputs);
    for (Record& record : some.records) {
      record.shots = part.shots;
      record.sigma = part.sigma;
    }
    append(std::move(some), data);
  }
  const Simulation& first = parts.at(0);
  const FitSetup setup(data, {.model = model, .apparatus = first.apparatus, .seed = first.seed},
                       registry, inputs, {.given = given_terms(first)});
  const FitProblem& problem = setup.problem();
  Candidate at{arma::vec(true_point(first, problem.model(), problem.coordinates()))};
  at.value = problem.value(at.x);
  const LocalAnalysis analysis(setup, at, true);
  Result result{.provenance = setup.provenance()};
  set_values(problem, at, result);
  set_errors(problem, at.x, analysis.identifiability, analysis.uncertainty.covariance, result);
  add_underdetermined(result);
  const Band band(problem, at.x);
  result.aliasing = band.unscaled_aliasing();
  result.data_values = problem.observations().values.size();
  if (!with_alternatives) return result;
  // A design states Cramér–Rao bounds, so it follows no profiles.
  add_alternatives(setup, band, at, Solutions(setup, band, {.best = at}, true).rivals(), 0, result);
  return result;
}

void append(Dataset part, Dataset& whole) {
  for (Record& record : part.records) record.measurement += whole.measurements.size();
  whole.notation = part.notation;
  whole.time_unit = part.time_unit;
  whole.states = std::move(part.states);
  std::ranges::move(part.measurements, std::back_inserter(whole.measurements));
  std::ranges::move(part.records, std::back_inserter(whole.records));
}

Design design(const Simulation& plan, const Registry& registry, Inputs& inputs) {
  constexpr double usual_shots = 1000;
  const CallScope call;
  Simulation noisy = plan;
  if (noisy.shots == 0 && noisy.sigma == 0) noisy.shots = usual_shots;
  check_noise(noisy);
  Design design{.times = scheduled_times(noisy, registry, inputs),
                .shots = noisy.shots,
                .sigma = noisy.sigma};
  noisy.times = design.times;
  design.expected = expected_result({noisy}, planned_model(plan), true, registry, inputs);
  Result& expected = design.expected;
  expected.provenance.settings.emplace_back("schedule", plan.schedule);
  design.unknowns = expected.rank + expected.undetermined.size();
  design.takens_count = 2 * design.unknowns + 1;
  design.free_values = expected.data_values;
  for (const auto& named : plan.measurements) {
    if (named.measurement.is_outcomes())
      design.free_values -= plan.states.size() * design.times.size();
  }
  design.bandwidth = bandwidth_of(plan.hamiltonian, plan.notation.qubits);
  design.limit =
      expected.aliasing ? expected.aliasing->bandwidth : resolved_frequency(design.times);
  if (design.bandwidth > design.limit) {
    expected.notes.emplace_back(
        "The guess has level spacings beyond the aliasing limit, so a fit may report an alias. "
        "Use closer times, or uneven ones.");
  }
  return design;
}

}  // namespace takens
