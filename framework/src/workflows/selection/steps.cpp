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
  std::vector<Selection::Step> steps;
  double seconds = step_seconds;
  for (SubsetFit here = fit;;) {
    const SubsetProblem problem(scope, here.subset);
    steps.push_back({features.names(here.subset), features.parameters(here.subset), here.loss,
                     problem.chi_square(here.values)});
    seconds -= jacobians_per_step * problem.seconds();
    if (here.subset == features.required() || seconds < 0) break;
    SubsetFit smaller = one_less(scope, problem, here);
    if (!std::isfinite(smaller.loss)) break;
    steps.back().added = features.names(without(here.subset, smaller.subset), smaller.subset);
    here = std::move(smaller);
  }
  std::ranges::reverse(steps);
  return steps;
}

}  // namespace takens::selection
