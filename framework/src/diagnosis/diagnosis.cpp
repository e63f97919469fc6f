#include "diagnosis/diagnosis.hpp"

#include <fmt/core.h>

#include "diagnosis/alternatives.hpp"
#include "diagnosis/bootstrap.hpp"
#include "diagnosis/convergence.hpp"
#include "diagnosis/estimates.hpp"
#include "diagnosis/limits_met.hpp"
#include "diagnosis/loss_scales.hpp"
#include "diagnosis/misfit.hpp"
#include "diagnosis/notes.hpp"
#include "diagnosis/relaxation.hpp"
#include "diagnosis/resolution.hpp"
#include "diagnosis/truncation.hpp"
#include "diagnosis/wiggles.hpp"
#include "problem/residuals.hpp"
#include "takens/parallel.hpp"
#include "takens/progress.hpp"

namespace takens {
namespace {

/// The nominal seconds for the profiles of the answer, and again for those of its alternatives.
constexpr double profile_seconds = 1;

void add_truncation(const FitProblem& problem, const arma::vec& x,
                    const std::vector<double>& predicted, Result& result) {
  if (!result.truncation) return;
  const ModelError error{result.truncation->error, harmless_error(problem, x, predicted)};
  if (!error.is_notable()) return;
  result.findings.push_back(
      {"truncation",
       fmt::format("The model is an approximation. At {} its predictions are off by up to about "
                   "{:.2g}, which matters beside the noise and is not in the error bars.",
                   result.truncation->level, result.truncation->error),
       {fmt::format("Go beyond {} in the options of the model, or use only earlier times.",
                    result.truncation->level)}});
}

/// Of the point with the smallest Hamiltonian along the blind directions of this one.
LocalAnalysis analyse(const FitSetup& setup, Candidate at, bool is_converged) {
  const FitProblem& problem = setup.problem();
  auto linear = problem.linearise(at.x);
  NullSpace null(problem, at.x, *linear);
  if (!null.physical.is_empty() && is_converged) {
    const Candidate smallest = smallest_along(setup, at, null);
    if (arma::any(smallest.x != at.x)) return {setup, smallest, true};
  }
  return {setup, std::move(at), std::move(linear), std::move(null), is_converged};
}

/// One minimum as the answer: its values, error bars, and the test of its residuals as a whole.
struct Answer {
  Answer(const FitSetup& setup, const Band& band, const Candidate& minimum, bool is_converged,
         Result so_far)
      : analysis(analyse(setup, minimum, is_converged)),
        result(with_values(setup.problem(), analysis, std::move(so_far))),
        misfit(setup, analysis, result),
        relaxation(setup, analysis.at, result) {
    double seconds = is_converged ? profile_seconds : 0;
    lower_point = analysis.set_error_bars(setup, band, seconds, result);
  }

  static Result with_values(const FitProblem& problem, const LocalAnalysis& analysis,
                            Result result) {
    set_values(problem, analysis.at, result);
    result.rms_residual = unscaled_rms_residual(problem.forward(), analysis.linear->predicted);
    result.goodness = analysis.uncertainty.goodness;
    add_truncation(problem, analysis.at.x, analysis.linear->predicted, result);
    return result;
  }

  LocalAnalysis analysis;
  Result result;
  Misfit misfit;  ///< refers to the analysis
  RelaxationTest relaxation;
  std::optional<Candidate> lower_point;
};

/// A profile may run into a lower point, which is then the better answer.
std::unique_ptr<Answer> settle_answer(const FitSetup& setup, const Band& band, Solutions& solutions,
                                      bool is_converged, const Result& so_far) {
  constexpr int most_moves = 3;
  constexpr std::size_t evaluations = 200;
  for (int moves = 0;; ++moves) {
    const Candidate preferred = solutions.preferred();
    auto answer = std::make_unique<Answer>(setup, band, preferred, is_converged, so_far);
    if (!answer->lower_point || moves == most_moves) return answer;
    solutions.add(setup.local_fit(answer->lower_point->x, evaluations));
    if (arma::all(solutions.preferred().x == preferred.x)) return answer;
  }
}

/// Keeps to the band if the best fit there, once a likely flaw is cured, is as good as the answer.
void prefer_cured_slow_fit(const FitSetup& setup, Solutions& solutions) {
  const auto slow = solutions.slower_contender();
  if (!slow) return;
  const double fast = solutions.preferred().value;
  if (loss_after_cures(setup, *slow, Cures::one) <= fast + equal_loss(setup.problem(), fast))
    solutions.keep_to_band();
}

/// See Misfit::better_when_cured(). Returns whether another solution is now preferred.
bool favour_cured_rival(const FitProblem& problem, const Answer& answer, Solutions& solutions) {
  std::vector<Candidate> rivals = solutions.distinct_rivals();
  // No cure should bring back what the rules on aliases and offsets have set aside.
  const auto shift = TimeShift::of(problem);
  std::erase_if(rivals, [&](const Candidate& rival) {
    return !solutions.is_expected(rival) ||
           (shift && shift->are_apart(rival.x, answer.analysis.at.x));
  });
  const auto better = answer.misfit.better_when_cured(rivals);
  if (better) solutions.favour(*better);
  return better.has_value();
}

/// It comes last and may take long, so a stop leaves the rest of the result standing.
void add_bootstrap(const FitSetup& setup, const Candidate& at, const LocalAnalysis& analysis,
                   Result& result) {
  try {
    set_bootstrap_errors(
        setup.problem(),
        bootstrap_errors(setup, at.x, analysis.linear->predicted, analysis.uncertainty), result);
  } catch (const Error&) {
    if (!stop_requested()) throw;
    result.notes.emplace_back(
        "The run was interrupted in the bootstrap, by a signal or its time limit, so that is left "
        "out. "
        "The fit itself is complete.");
  }
}

}  // namespace

void diagnose_briefly(const FitSetup& setup, const Candidate& at, Result& result) {
  const LocalAnalysis analysis(setup, at, false);
  Result own = Answer::with_values(setup.problem(), analysis, result);
  const Misfit misfit(setup, analysis, own);
  double no_profile = 0;
  analysis.set_error_bars(setup, Band(setup.problem(), at.x), no_profile, own);
  add_underdetermined(own);
  misfit.report(own);
  throw_if_stopped();
  result = std::move(own);
}

Candidate diagnose(const FitSetup& setup, const Summary& search, bool is_global, Result& result) {
  const FitProblem& problem = setup.problem();
  const Progress progress("judging the fit");
  progress.advance(0, 0.2);
  const bool is_converged = judge_convergence(setup, search, is_global, result);
  const Band band(problem, search.best.x);
  result.aliasing = band.unscaled_aliasing();
  const SignGauge gauge = gauge_of(setup, search.best);
  Solutions solutions(setup, band, gauge, search, is_converged);
  if (is_converged) prefer_cured_slow_fit(setup, solutions);

  progress.advance(0.2, 0.6);
  auto answer = settle_answer(setup, band, solutions, is_converged, result);
  if (is_converged && favour_cured_rival(setup.problem(), *answer, solutions)) {
    result.notes.emplace_back(
        "Of the solutions that fit about equally, this one is reported because it "
        "fits best once a likely flaw of the model is allowed for.");
    answer = std::make_unique<Answer>(setup, band, solutions.preferred(), is_converged, result);
  }
  const LocalAnalysis& analysis = answer->analysis;
  const Candidate& at = analysis.at;
  result = std::move(answer->result);
  if (solutions.has_improved()) {
    result.notes.emplace_back(
        "A symmetry image of the optimizer's answer, or a point near it, fits better and is "
        "reported.");
  }
  add_underdetermined(result);
  judge_resolution(problem, band, solutions, at, result);

  progress.advance(0.6, 1);
  if (is_converged) answer->misfit.test_flaws(search.seconds);
  const std::optional<Candidate>& faster = solutions.passed_over();
  const bool is_explained =
      faster && answer->misfit.is_cured_to(faster->value + equal_loss(problem, faster->value));
  // The rows that only the faster fit explains may be the very ones that show it to be the truth.
  if (faster && !is_explained && problem.explains_data(faster->x)) answer->misfit.forget_outliers();
  answer->misfit.report(result);
  answer->relaxation.report(result);
  std::vector<Candidate> rivals = solutions.rivals();
  if (faster) {
    mention_faster_fit(problem, band, *faster, is_explained, result);
    // Uneven times can resolve the fast fit, so it stays a candidate.
    if (is_explained && band.is_even())
      std::erase_if(rivals, [&](const Candidate& rival) { return !solutions.is_expected(rival); });
  }
  if (!wiggling_control(problem, at.x))
    std::erase_if(rivals, [&](const Candidate& rival) {
      return wiggling_control(problem, rival.x).has_value();
    });
  add_alternatives(setup, band, at, rivals, is_converged ? profile_seconds : 0, result);
  gauge.report(result);

  mention_limits(setup, at.x, result);
  add_aliasing_note(problem, solutions, result);
  add_notes(problem, at, analysis.uncertainty, result);
  constexpr std::string_view order[] = {"unconverged", "unresolved", "underdetermined", "ambiguous",
                                        "misfit"};
  std::ranges::stable_sort(result.findings, {}, [&](const Finding& finding) {
    return std::ranges::find(order, finding.name) - std::begin(order);
  });
  // A step that ended after a stop may have been cut short.
  throw_if_stopped();
  if (!analysis.uncertainty.covariance.is_empty() && setup.options().bootstrap > 0)
    add_bootstrap(setup, at, analysis, result);
  return at;
}

}  // namespace takens
