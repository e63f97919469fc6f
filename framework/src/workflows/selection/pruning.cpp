#include "workflows/selection/pruning.hpp"

#include <algorithm>

namespace takens::selection {
namespace {

/// A stand-in may lie far along a curved valley. The search for it takes this many evaluations, if
/// those take no more than these nominal seconds.
constexpr std::size_t stand_in_evaluations = 600;
constexpr double stand_in_seconds = 1;

/// Many at once, as far as a refit bears out the first order.
std::optional<SubsetFit> drop_many(const Scope& scope, const SubsetProblem& problem,
                                   const SubsetFit& fit) {
  // A refit that falls short by more than this share of the promised gain has lost its minimum.
  constexpr double tolerated_share = 0.1;
  const LinearFit linear(scope, problem, fit, trusted_damping);
  const std::vector<std::size_t> order = expendable(scope, linear);
  const double before = scope.score(fit);
  for (std::size_t count = order.size(); count > 1; count /= 2) {
    const auto first = std::span(order).first(count);
    const LinearFit fewer = linear.without({first.begin(), first.end()});
    SubsetFit found = verified(scope, fewer.estimate(), fit);
    const double slack =
        std::max(scope.criterion.entry_fee(), tolerated_share * (before - fewer.score()));
    if (scope.score(found) < std::min(before, fewer.score() + slack)) return found;
  }
  return std::nullopt;
}

/// One feature, or one effect as a whole. What is in `refused` is not tried again, and what it
/// tries in vain joins that.
std::optional<SubsetFit> drop_one(const Scope& scope, const SubsetProblem& problem,
                                  const SubsetFit& fit, Pruning pruning,
                                  std::set<Subset>& refused) {
  const LinearFit linear(scope, problem, fit, no_damping);
  const double before = scope.score(fit);
  std::vector<SubsetFit> estimates;
  const Subset open = without(fit.subset, scope.features.required());
  const std::vector<Subset> parts = scope.features.parts(open);
  std::set<Subset> drops(parts.begin(), parts.end());
  for (const std::size_t feature : open) drops.insert({feature});
  for (const Subset& drop : drops) {
    if (refused.contains(drop)) continue;
    const LinearFit fewer = linear.without(drop);
    const double fee = scope.criterion.fees(fit.subset) - scope.criterion.fees(fewer.subset());
    if (fewer.score() < before + most_fees_to_try * fee) estimates.push_back(fewer.estimate());
  }
  std::ranges::stable_sort(estimates, {}, [&](const SubsetFit& one) { return scope.score(one); });
  for (const SubsetFit& estimate : estimates) {
    SubsetFit found = verified(scope, estimate, fit);
    const bool has_stand_in =
        scope.criterion.misfit(estimate.loss) < scope.criterion.misfit(fit.loss) + 1;
    if (!(scope.score(found) < before) && has_stand_in && pruning == Pruning::thorough &&
        std::isfinite(found.loss) && stand_in_evaluations * problem.seconds() < stand_in_seconds)
      found = SubsetProblem(scope, estimate.subset).search(stand_in_evaluations);
    if (scope.score(found) < before) return found;
    refused.insert(without(fit.subset, estimate.subset));
  }
  return std::nullopt;
}

}  // namespace

std::vector<std::size_t> expendable(const Scope& scope, LinearFit linear, const Subset& staying) {
  Subset open = without(without(linear.subset(), scope.features.required()), staying);
  std::vector<std::size_t> order;
  std::size_t best_count = 0;
  double best = linear.score();
  // It goes on to the end, since a score may rise before it falls.
  while (!open.empty()) {
    const double unit = scope.criterion.unit(linear.loss());
    const std::size_t feature = std::ranges::min(open, {}, [&](std::size_t own) {
      return linear.change(own) / unit - scope.criterion.fee(own, linear.subset());
    });
    linear.remove(feature);
    open.erase(feature);
    order.push_back(feature);
    if (linear.score() < best) {
      best = linear.score();
      best_count = order.size();
    }
  }
  order.resize(best_count);
  return order;
}

SubsetFit verified(const Scope& scope, const SubsetFit& estimate, const SubsetFit& from,
                   std::size_t evaluations) {
  const auto problem = problem_of(scope, estimate.subset);
  if (!problem) return {estimate.subset, estimate.values};
  // Where the first order fails, leaving the others as they were is the better start.
  const SubsetFit moved = problem->at(estimate.values);
  const SubsetFit still = problem->at(from.values);
  const SubsetFit& start = moved.loss < still.loss ? moved : still;
  return evaluations == 0 ? start : problem->fit(start.values, evaluations);
}

SubsetFit pruned(const Scope& scope, SubsetFit fit, Pruning pruning) {
  std::set<Subset> refused;
  while (std::isfinite(fit.loss) && fit.subset != scope.features.required()) {
    const SubsetProblem problem(scope, fit.subset);
    auto smaller = drop_many(scope, problem, fit);
    if (!smaller) smaller = drop_one(scope, problem, fit, pruning, refused);
    if (!smaller) break;
    fit = std::move(*smaller);
  }
  return fit;
}

}  // namespace takens::selection
