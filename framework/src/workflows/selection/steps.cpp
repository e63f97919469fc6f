#include "workflows/selection/steps.hpp"

#include <algorithm>

#include "workflows/selection/pruning.hpp"

namespace takens::selection {
namespace {

/// The nominal seconds for all steps. What is left after those comes in one step.
constexpr double step_seconds = 20;
constexpr std::size_t step_evaluations = 30;
/// A refit from a good start ends after about so many Jacobians.
constexpr double jacobians_per_step = 10;
/// Below this many nominal seconds for a Jacobian, so many of the least useful features are each
/// dropped in a real fit, since the first order is no guide to the large ones.
constexpr double quick_step_seconds = 2e-3;
constexpr std::size_t most_tried = 4;
/// In χ². Any parameter gains as much from the noise.
constexpr double least_gain = 1;

SubsetFit one_less(const Scope& scope, const SubsetProblem& problem, const SubsetFit& fit) {
  const LinearFit linear(scope, problem, fit, trusted_damping);
  std::vector<SubsetFit> estimates;
  for (const Subset& part : scope.features.parts(without(fit.subset, scope.features.required())))
    estimates.push_back(linear.without(part).estimate());
  std::ranges::stable_sort(estimates, {}, &SubsetFit::loss);
  estimates.resize(
      std::min(estimates.size(), problem.seconds() < quick_step_seconds ? most_tried : 1));
  const auto drop = [&](std::size_t k) {
    return std::vector{verified(scope, estimates[k], fit, step_evaluations)};
  };
  return std::ranges::min(fits_from(scope, "select steps", fit, estimates.size(), drop), {},
                          &SubsetFit::loss);
}

}  // namespace

std::vector<Selection::Step> steps_to(const Scope& scope, const SubsetFit& fit) {
  const Features& features = scope.features;
  std::vector<SubsetFit> fits{fit};
  for (double seconds = step_seconds; fits.back().subset != features.required();) {
    const SubsetProblem problem(scope, fits.back().subset);
    seconds -= jacobians_per_step * problem.seconds();
    if (seconds < 0) break;
    SubsetFit smaller = one_less(scope, problem, fits.back());
    if (!std::isfinite(smaller.loss)) break;
    fits.push_back(std::move(smaller));
  }
  std::ranges::reverse(fits);
  std::vector<Selection::Step> steps;
  steps.reserve(fits.size());
  SubsetFit before;
  for (SubsetFit& here : fits) {
    const SubsetProblem problem(scope, here.subset);
    // A model holds the one before it, so a higher loss is only a worse minimum.
    if (here.loss > before.loss && &here != &fits.back())
      here = problem.fit(before.values, step_evaluations);
    // What gains nothing alone joins the next step.
    const Criterion& criterion = scope.criterion;
    if (criterion.misfit(here.loss) > criterion.misfit(before.loss) - least_gain &&
        &here != &fits.back())
      continue;
    steps.push_back({features.names(without(here.subset, before.subset), before.subset),
                     features.parameters(here.subset), here.loss, problem.chi_square(here.values)});
    before = here;
  }
  return steps;
}

}  // namespace takens::selection
