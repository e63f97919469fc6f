#include "takens/framework/design.hpp"

#include <fmt/core.h>

#include <numbers>

#include <map>
#include "diagnosis/aliasing.hpp"
#include "diagnosis/alternatives.hpp"
#include "diagnosis/estimates.hpp"
#include "diagnosis/local_analysis.hpp"
#include "diagnosis/set_values.hpp"
#include "diagnosis/solutions.hpp"
#include "output/lifetimes.hpp"
#include "takens/call.hpp"
#include "takens/messages.hpp"
#include "workflows/expectation.hpp"
#include "workflows/simulation_setup.hpp"
#include "workflows/true_point.hpp"

namespace takens {
namespace {

double resolved_frequency(const std::vector<double>& times) {
  double gap = times.size() == 1 ? times[0] : arma::datum::inf;
  for (std::size_t k = 1; k < times.size(); ++k) gap = std::min(gap, times[k] - times[k - 1]);
  return std::numbers::pi / gap;
}

}  // namespace

Expectation expect(const std::vector<Simulation>& parts, const std::string& model,
                   bool with_alternatives, const Registry& registry, Inputs& inputs) {
  Dataset data;
  for (const Simulation& part : parts) {
    Simulation exact = part;
    exact.shots = exact.sigma = 0;
    exact.inform = {};
    Dataset some = simulate(exact, registry, inputs);
    for (Record& record : some.records) {
      record.shots = part.shots;
      record.sigma = part.sigma;
    }
    append(std::move(some), data);
  }
  const Simulation& first = parts.at(0);
  const FitSetup setup(data,
                       {.model = model,
                        .apparatus = first.apparatus,
                        .seed = first.seed,
                        .constraints = first.constraints},
                       registry, inputs, {.given = given_terms(first)});
  const FitProblem& problem = setup.problem();
  Candidate at{arma::vec(true_point(first, problem.model(), problem.coordinates()))};
  at.value = problem.value(at.x);
  const LocalAnalysis analysis(setup, at, true);
  Result result = setup.blank_result();
  set_values(problem, at, result);
  set_errors(problem, at.x, analysis.identifiability, analysis.uncertainty.covariance, result);
  add_underdetermined(result);
  result.derived = output::derived_values(result);
  add_set_values(problem, analysis, result);
  const Band band(problem, at.x);
  result.aliasing = band.unscaled_aliasing();
  result.data_values = problem.observations().values.size();
  // A design states Cramér–Rao bounds, so it follows no profiles.
  if (with_alternatives) {
    const SignGauge gauge(problem, at, at.x);
    add_alternatives(setup, band, at, Solutions(setup, band, gauge, {.best = at}, true).rivals(), 0,
                     result);
    gauge.report(result);
  }
  return {std::move(result), problem.observations().free_values(), problem.observations().times(),
          bandwidth_of(problem.quantum().unscaled_hamiltonian(at.x), problem.qubits())};
}

void append(Dataset part, Dataset& whole) {
  for (Record& record : part.records) {
    record.measurement += whole.measurements.size();
    record.condition += whole.conditions.size();
  }
  whole.controls = std::move(part.controls);
  whole.sequences = std::move(part.sequences);
  std::ranges::move(part.conditions, std::back_inserter(whole.conditions));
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
  if (noisy.has_signals && noisy.sigma == 0)
    throw InputError("the design of a signal needs its noise; give it with " +
                     option_text("sigma"));
  if (noisy.shots == 0 && noisy.sigma == 0) noisy.shots = usual_shots;
  check_noise(noisy);
  Design design{.times = scheduled_times(noisy, registry, inputs),
                .shots = noisy.shots,
                .sigma = noisy.sigma};
  noisy.times = design.times;
  Expectation expectation = expect({noisy}, planned_model(plan), true, registry, inputs);
  design.expected = std::move(expectation.result);
  Result& expected = design.expected;
  expected.provenance.settings.emplace_back("schedule", plan.schedule);
  design.unknowns = expected.rank + expected.undetermined.size();
  design.takens_count = 2 * design.unknowns + 1;
  design.free_values = expectation.free_values;
  design.bandwidth = expectation.bandwidth;
  design.limit =
      expected.aliasing ? expected.aliasing->bandwidth : resolved_frequency(expectation.exposures);
  if (design.bandwidth > design.limit) {
    expected.notes.emplace_back(
        "The guess has level spacings beyond the aliasing limit, so a fit may report an alias. "
        "Use closer times, or uneven ones.");
  }
  return design;
}

}  // namespace takens
