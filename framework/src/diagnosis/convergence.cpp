#include "diagnosis/convergence.hpp"

#include <fmt/core.h>

#include "defaults.hpp"
#include "diagnosis/loss_scales.hpp"
#include "takens/messages.hpp"

namespace takens {
namespace {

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
  SymmetricMatrix gram;
  problem.equations(at.x, false, gradient, gram);
  const arma::mat step = solve_positive(
      gram, arma::ones(gram.size()) * (ridge * gram.diagonal().max() + 1e-300), gradient);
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

}  // namespace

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

}  // namespace takens
