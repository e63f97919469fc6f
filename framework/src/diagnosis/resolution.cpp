#include "diagnosis/resolution.hpp"

#include <fmt/core.h>

#include "diagnosis/aliasing.hpp"
#include "diagnosis/identifiability.hpp"
#include "diagnosis/wiggles.hpp"
#include "takens/messages.hpp"

namespace takens {
namespace {

std::string frequency_text(double frequency, const Result& result) {
  return fmt::format("{:.4g}{}{}", frequency, result.time_unit.empty() ? "" : " rad/",
                     result.time_unit);
}

std::string motion_text(const FitProblem& problem, double frequency, double limit,
                        const Result& result) {
  const double unit = problem.coordinates().time_unit();
  return fmt::format("moves at the frequency {}, beyond the {} that the times resolve",
                     frequency_text(frequency / unit, result),
                     frequency_text(limit / unit, result));
}

/// The terms of the answer that the data leave open, in scaled units.
PauliSum undetermined_part(const FitProblem& problem, const Candidate& answer,
                           const Result& result) {
  PauliSum part = problem.quantum().hamiltonian(answer.x);
  for (std::size_t k = 0; k < part.size(); ++k) {
    if (k >= result.hamiltonian.size() || result.hamiltonian[k].error ||
        result.undetermined.empty())
      part[k].coefficient = 0;
  }
  return part;
}

/// The answer's Hamiltonian without the parameters whose bounds or priors rule out their aliases.
PauliSum unconfined_part(const FitProblem& problem, const Band& band, const Candidate& answer) {
  constexpr double prior_width_in_sigmas = 8;
  PauliSum part = band.slowest_hamiltonian(answer.x);
  const std::vector<Entry> entries = problem.quantum().hamiltonian_derivatives(answer.x);
  // Nor has a Hamiltonian that is fixed altogether any alias.
  if (entries.empty() && !has_internals(problem)) return {};
  for (const auto [term, k, slope] : entries) {
    const Coordinate& own = problem.coordinates().all()[k];
    const double width =
        std::min(own.is_confined ? own.upper - own.lower : arma::datum::inf,
                 own.prior ? prior_width_in_sigmas * own.prior->sigma : arma::datum::inf);
    // A coefficient turns a qubit at twice its value, so its aliases are one bandwidth apart.
    if (std::abs(slope) * width < band.aliasing()->bandwidth) part[term].coefficient = 0;
  }
  return part;
}

std::vector<std::string> resolution_advice(const FitProblem& problem, bool follows_guess) {
  std::vector<std::string> advice{problem.observations().data->controls.empty()
                                      ? "Measure at closer times, or add some at uneven ones."
                                      : "Measure at closer times or closer values of the controls, "
                                        "or add some at uneven ones."};
  if (!follows_guess) {
    advice.push_back(fmt::format(
        "If you undersample on purpose, give the Hamiltonian that you expect with {}: the fit "
        "nearest to it is then reported. Or keep each parameter near its value with {}.",
        option_text("init"), option_text("bound")));
  }
  return advice;
}

}  // namespace

void judge_resolution(const FitProblem& problem, const Band& band, const Solutions& solutions,
                      const Candidate& answer, Result& result) {
  if (const auto control = wiggling_control(problem, answer.x)) {
    result.findings.push_back(
        {"unresolved",
         fmt::format(
             "In the answer, an expression swings up and down between neighbouring values of {}. "
             "The rows see only samples of it, which a slower one may match as well. The error "
             "bars don't cover that.",
             *control),
         {fmt::format(
             "Keep its parameters to a likely range with {}, or measure at closer values of {}.",
             option_text("bound"), *control)}});
    return;
  }
  if (!band.aliasing()) return;
  const double limit = band.aliasing()->bandwidth;
  if (band.fastest_possible(unconfined_part(problem, band, answer)) <= limit) return;
  double frequency = band.fastest_possible(band.slowest_hamiltonian(answer.x));
  // A fast term that doesn't show as motion is harmless if its effect on slower ones fixes it.
  if (frequency > limit &&
      band.fastest_possible(undetermined_part(problem, answer, result)) <= limit)
    frequency = band.fastest_motion(answer);
  if (frequency <= limit) return;
  result.findings.push_back(
      {"unresolved",
       fmt::format(
           "The answer {}. {}, but it may be an alias: a frequency that is off by a multiple "
           "of twice that limit looks nearly the same. The error bars don't cover that.",
           motion_text(problem, frequency, limit, result),
           solutions.follows_guess() ? "It is the fit nearest to the guess"
                                     : "No slower fit that was found explains the signal"),
       resolution_advice(problem, solutions.follows_guess())});
  // On even times, an alias differs from the slow motion only in the phase at the first one.
  if (!solutions.follows_guess() && band.is_even() && !TimeShift::of(problem)) {
    result.findings.back().advice.push_back(fmt::format(
        "If pulses add to your times, fit that with {}: a slower Hamiltonian may then do.",
        option_text("time-offset", "fit")));
  }
}

void mention_faster_fit(const FitProblem& problem, const Band& band, const Candidate& faster,
                        bool is_explained, Result& result) {
  const std::string fact = fmt::format(
      "Another Hamiltonian has a lower loss, {:.5g} against {:.5g}, but it {}.", faster.value,
      result.loss, motion_text(problem, band.fastest_motion(faster), band.limit(), result));
  const auto misfit = std::ranges::find(result.findings, "misfit", &Finding::name);
  if (is_explained && misfit != result.findings.end()) {
    misfit->message +=
        fmt::format(" {} It only soaks up what the first cure below explains.", fact);
  } else if (band.is_even() && !result.has("unresolved")) {
    result.findings.push_back(
        {"unresolved",
         fmt::format(
             "{} The slower one is reported, since a fast one often just soaks up a flaw of "
             "the model. These times can't tell which is so.",
             fact),
         resolution_advice(problem, false)});
  }
}

void add_aliasing_note(const FitProblem& problem, const Solutions& solutions, Result& result) {
  // A limit this far above the answer isn't worth the reader's time; the JSON has it all the same.
  constexpr double far_above = 30;
  if (!result.aliasing || solutions.follows_guess() ||
      (result.has("unresolved") && !solutions.is_expected(solutions.preferred())) ||
      far_above * bandwidth_of(result.pauli_sum(), problem.qubits()) <= result.aliasing->bandwidth)
    return;
  if (problem.is_swept()) {
    result.notes.emplace_back(
        "The sweep has even steps, so a far faster motion could look the same. The slowest that "
        "fits is reported.");
    return;
  }
  const std::string& unit = result.time_unit;
  result.notes.push_back(
      fmt::format("The times are apart by multiples of the step {:.6g}{}, so level spacings are "
                  "taken to be the "
                  "smallest that fit. Beyond the bandwidth {:.6g}{} they have aliases.",
                  result.aliasing->step, unit.empty() ? "" : " " + unit, result.aliasing->bandwidth,
                  unit.empty() ? "" : " rad/" + unit));
}

}  // namespace takens
