#include "diagnosis/diagnosis.hpp"

#include <fmt/core.h>

#include "defaults.hpp"
#include "diagnosis/alternatives.hpp"
#include "diagnosis/bootstrap.hpp"
#include "diagnosis/estimates.hpp"
#include "diagnosis/loss_scales.hpp"
#include "diagnosis/misfit.hpp"
#include "diagnosis/resolution.hpp"
#include "diagnosis/truncation.hpp"
#include "problem/residuals.hpp"
#include "takens/messages.hpp"
#include "takens/progress.hpp"
#include "takens/sparse.hpp"

namespace takens {
namespace {

/// The nominal seconds for the profiles of the answer, and again for those of its alternatives.
constexpr double profile_seconds = 1;

bool is_nearly_exact(const FitProblem& problem, double value) {
  // Residuals of up to ten times the rounding error.
  constexpr double most_exact_values = 100;
  return value <= most_exact_values * problem.traits().exact_value;
}

/// The share of the loss that further steps remove, if that moves the answer by a good part of a
/// standard error; else 0.
double remaining_gain(const FitSetup& setup, const Candidate& at) {
  // A χ² of 0.2, which is a move of 0.45 standard errors; and more than rounding.
  constexpr double least_noise_units = 0.1;
  constexpr double least_exact_values = 1e-3;
  // Keeps blind directions from making the step infinite.
  constexpr double ridge = 1e-13;
  // A few steps show a gain, though more measure it better.
  constexpr double costly_seconds = 0.1;
  constexpr std::size_t evaluations_if_costly = 6;
  constexpr std::size_t evaluations_if_cheap = 40;
  const FitProblem& problem = setup.problem();
  if (is_nearly_exact(problem, at.value)) return 0;
  const double least_gain = least_noise_units * noise_unit(problem, at.value) +
                            least_exact_values * problem.traits().exact_value;
  arma::vec gradient;
  arma::mat gram;
  problem.normal_equations(at.x, gradient, gram);
  const arma::mat step = solve_positive(
      gram, arma::ones(gram.n_rows) * (ridge * gram.diag().max() + 1e-300), gradient);
  // The gain that a Gauss-Newton step predicts decides most cases. It is too high at a bound, or
  // where a value is felt only as its square, so a large one is checked by real steps.
  if (!step.is_empty() && arma::dot(step, gradient) / 2 < least_gain) return 0;
  const bool is_costly = problem.traits().jacobian_seconds > costly_seconds;
  const double gain =
      at.value -
      setup.local_fit(at.x, is_costly ? evaluations_if_costly : evaluations_if_cheap).value;
  return gain > least_gain ? gain / at.value : 0;
}

void add_unconverged(const Summary& search, double gain, Result& result) {
  result.findings.push_back(
      {"unconverged",
       fmt::format(
           "The search ended short of a minimum ({}): a few more steps remove {:.3g}% of the loss.",
           search.message, 100 * gain),
       {fmt::format("Continue from this result with {} and the default optimizer.",
                    option_text("init"))}});
}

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

void add_notes(const FitProblem& problem, const Candidate& at, const Uncertainty& uncertainty,
               Result& result) {
  if (result.has("underdetermined")) {
    result.notes.emplace_back(
        "Values that aren't determined are those of a small Hamiltonian among those that fit. "
        "`takens design` shows what another experiment would determine.");
  }
  if (const Observations& observations = problem.observations(); observations.assumed > 0) {
    result.notes.push_back(
        fmt::format("{} of the {} rows state no noise, or a sigma of 0. They were given the median "
                    "of the others, {:.3g}.",
                    observations.assumed, observations.items.size(), observations.assumed_sigma));
  } else if (!observations.states_noise &&
             std::ranges::any_of(observations.items,
                                 [](const Item& item) { return item.sigma + item.shots > 0; })) {
    result.notes.emplace_back(
        "Only some rows state their noise, so by default all rows weigh alike, and there is no χ² "
        "test.");
  }
  if (const std::size_t rows = problem.observations().recounted; rows > 0) {
    result.notes.push_back(fmt::format(
        "The sigmas of {} rows follow from their own values, as when both come from the same "
        "shots. Those rows are fitted as counts, since such a sigma is too small wherever noise "
        "has pushed a value outward.",
        rows));
  }
  if (!problem.observations().groups.empty()) {
    result.notes.emplace_back(
        "Wide bit strings were reduced to local marginals. The error bars allow for their "
        "correlations.");
  }
  if (uncertainty.covariance.is_empty()) {
    result.notes.emplace_back(
        "There are no error bars: the data state no noise, and have no values to spare to estimate "
        "it.");
  } else if (!problem.observations().states_noise && at.value > problem.traits().exact_value) {
    result.notes.emplace_back("Where the data state no noise, it is estimated from the residuals.");
  }
}

/// Adds the finding `unconverged` if it applies. Returns whether the search is at a minimum.
bool judge_convergence(const FitSetup& setup, const Summary& search, bool is_global,
                       Result& result) {
  if (const double gain = remaining_gain(setup, search.best); gain > 0) {
    add_unconverged(search, gain, result);
    return false;
  }
  if (is_global && search.reason == Stop::budget &&
      !is_nearly_exact(setup.problem(), search.best.value)) {
    result.findings.push_back(
        {"unconverged",
         fmt::format("The search ran out of budget ({}), so a better fit may well exist.",
                     search.message),
         {fmt::format("Search longer, with {}, or give a guess with {}.",
                      option_text("optimizer", defaults::longer_search), option_text("init"))}});
  }
  return true;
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
        misfit(setup, analysis, result) {
    double seconds = is_converged ? profile_seconds : 0;
    lower_point = analysis.set_error_bars(setup, band, seconds, result);
  }

  static Result with_values(const FitProblem& problem, const LocalAnalysis& analysis,
                            Result result) {
    set_values(problem, analysis.at, result);
    result.rms_residual = rms_residual(problem.forward(), analysis.linear->predicted);
    result.goodness = analysis.uncertainty.goodness;
    result.aliasing = aliasing_of(problem);
    add_truncation(problem, analysis.at.x, analysis.linear->predicted, result);
    return result;
  }

  LocalAnalysis analysis;
  Result result;
  Misfit misfit;  ///< refers to the analysis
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

}  // namespace

Candidate diagnose(const FitSetup& setup, const Summary& search, bool is_global, Result& result) {
  const FitProblem& problem = setup.problem();
  const Progress progress("judging the fit");
  progress.advance(0, 0.2);
  const bool is_converged = judge_convergence(setup, search, is_global, result);
  const Band band(problem);
  Solutions solutions(setup, band, search, is_converged);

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
  answer->misfit.report(result);
  std::vector<Candidate> rivals = solutions.rivals();
  if (const auto& faster = solutions.passed_over()) {
    const bool is_explained =
        answer->misfit.is_cured_to(faster->value + equal_loss(problem, faster->value));
    mention_faster_fit(problem, band, *faster, is_explained, result);
    if (is_explained)
      std::erase_if(rivals, [&](const Candidate& rival) { return !solutions.is_expected(rival); });
  }
  if (!analysis.uncertainty.covariance.is_empty() && setup.options().bootstrap > 0) {
    set_bootstrap_errors(
        problem, bootstrap_errors(setup, at.x, analysis.linear->predicted, analysis.uncertainty),
        result);
  }
  add_alternatives(setup, band, at, rivals, is_converged ? profile_seconds : 0, result);

  add_aliasing_note(problem, solutions, result);
  add_notes(problem, at, analysis.uncertainty, result);
  constexpr std::string_view order[] = {"unconverged", "unresolved", "underdetermined", "ambiguous",
                                        "misfit"};
  std::ranges::stable_sort(result.findings, {}, [&](const Finding& finding) {
    return std::ranges::find(order, finding.name) - std::begin(order);
  });
  return at;
}

}  // namespace takens
