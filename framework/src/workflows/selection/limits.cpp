#include "workflows/selection/limits.hpp"

#include <algorithm>

#include "io/result_format.hpp"
#include "workflows/selection/neighbours.hpp"
#include "workflows/selection/pruning.hpp"

namespace takens::selection {
namespace {

/// In radians. Up to here the first order gives a limit well; beyond, χ² is followed outward.
constexpr double linear_reach = 0.25;
/// If there is no time for that, the first order still has to do up to here.
constexpr double rough_reach = 1;
/// The rise of χ² at two standard errors.
constexpr double limiting_rise = 4;
/// An unknown is unseen if it may be this many radians, and this many times any fitted frequency.
constexpr double least_unseen_radians = 64;
constexpr double least_unseen_factor = 4;
/// The nominal seconds for all profiles, and the Jacobians that one takes.
constexpr double profile_seconds = 30;
constexpr double jacobians_per_profile = 80;

/// A limit is NaN where it is unknown, and infinite for an unknown that is unseen.
struct Bound {
  std::size_t feature = 0;
  double reach = 0;
  double limit = 0;
};

/// χ² along a feature that a fit lacks, with the fit's own unknowns fitted again.
class Profile {
 public:
  Profile(const Scope& scope, const SubsetFit& fit, std::size_t feature)
      : scope_(scope),
        fit_(fit),
        problem_(scope, with(fit.subset, {feature})),
        lowest_{problem_.subset(), fit.values, fit.loss} {
    const arma::vec x = problem_.point(fit.values);
    double fastest = 0;
    for (arma::uword k = 0; k < x.n_elem; ++k) {
      const std::size_t unknown = problem_.unknowns()[k];
      if (unknown == scope.features[feature].unknown) coordinate_ = k;
      if (scope.features.unknowns()[unknown].unit == Estimate::Unit::frequency)
        fastest = std::max(fastest, std::abs(x[k]) / problem_.radians()[k]);
    }
    farthest_ = std::max(least_unseen_radians, least_unseen_factor * fastest);
  }

  double limit() { return std::max(end(1), end(-1)); }
  /// The lowest point that limit() has met.
  const SubsetFit& lowest() const { return lowest_; }

 private:
  /// The size at which χ² has risen on one side, in the data's units.
  double end(double sign) {
    constexpr int most_tries = 40;
    constexpr std::size_t evaluations = 10;
    // The limit is found to this share of itself.
    constexpr double precision = 0.1;
    const Coordinate& own = problem_.problem().coordinates().all()[coordinate_];
    const std::size_t unknown = problem_.unknowns()[coordinate_];
    const double radian = problem_.radians()[coordinate_] * own.scale;
    const double edge = std::min(own.period > 0 ? own.period / 2 : farthest_ * radian,
                                 std::abs(own.value(sign > 0 ? own.upper : own.lower)));
    arma::vec values = fit_.values;
    arma::vec slope(values.n_elem);
    double reached = 0;
    double step = linear_reach * radian;
    bool has_failed = false;
    for (int tries = 0; tries < most_tries && reached < edge; ++tries) {
      step = std::min(step, edge - reached);
      arma::vec start = values + step * slope;
      start[unknown] = sign * (reached + step);
      const SubsetFit found = problem_.fit(start, evaluations, coordinate_);
      if (found.loss < lowest_.loss) lowest_ = found;
      if (scope_.criterion.misfit(found.loss) <
          scope_.criterion.misfit(lowest_.loss) + limiting_rise) {
        slope = (found.values - values) / step;
        values = found.values;
        reached += step;
        step *= std::exchange(has_failed, false) ? 0.5 : 2;
      } else if (step <= precision * reached) {
        break;
      } else {
        // The step may only have lost a curved valley, so a shorter one is tried.
        has_failed = true;
        step /= reached > 0 ? 2 : 4;
      }
    }
    return edge > 0 && reached >= edge ? arma::datum::inf : std::min(edge, reached + step);
  }

  const Scope& scope_;
  const SubsetFit& fit_;
  SubsetProblem problem_;
  SubsetFit lowest_;
  arma::uword coordinate_ = 0;
  double farthest_ = 0;
};

/// The first order's outlook, with a longer reach if χ² rises less than it says, even before the
/// others are refitted. That happens where the fit takes an outcome to be impossible.
LinearFit::Outlook checked_outlook(const Scope& scope, const SubsetProblem& problem,
                                   const LinearFit& linear, const SubsetFit& fit,
                                   std::size_t feature) {
  // Of the rise that is due: enough to trust the limit, and enough to use it as a rough one.
  constexpr double trusted_share = 0.9;
  constexpr double rough_share = 0.25;
  LinearFit::Outlook outlook = linear.outlook(feature);
  if (!(outlook.reach <= linear_reach)) return outlook;
  const double lowest = scope.criterion.misfit(fit.loss - linear.change(feature));
  double share = 0;
  for (const int sign : {1, -1}) {
    arma::vec values = fit.values;
    values[scope.features[feature].unknown] = sign * outlook.limit;
    share =
        std::max(share, (scope.criterion.misfit(problem.at(values).loss) - lowest) / limiting_rise);
    if (share > trusted_share) return outlook;
  }
  outlook.reach = share > rough_share ? rough_reach : arma::datum::inf;
  return outlook;
}

/// For each feature that the fit lacks and that can be tested.
std::vector<Bound> linear_bounds(const Scope& scope, const SubsetFit& fit) {
  const std::vector<Subset> families = families_beyond(scope, fit.subset);
  const auto of_family = [&](std::size_t k) {
    std::vector<double> numbers;
    const auto problem = problem_with(scope, fit.subset, families[k]);
    if (!problem) return numbers;
    const LinearFit linear(scope, *problem, fit, no_damping);
    for (const std::size_t feature : families[k]) {
      const LinearFit::Outlook outlook = checked_outlook(scope, *problem, linear, fit, feature);
      numbers.insert(numbers.end(), {static_cast<double>(feature), outlook.reach, outlook.limit});
    }
    return numbers;
  };
  std::vector<Bound> bounds;
  for (const auto& numbers : spread_on(scope, "select limits", fit, families.size(), of_family)) {
    for (std::size_t k = 0; k + 2 < numbers.size(); k += 3) {
      bounds.push_back({static_cast<std::size_t>(numbers[k]), numbers[k + 1], numbers[k + 2]});
    }
  }
  return bounds;
}

/// Replaces the limits that the first order can't give. Returns the leads.
std::vector<SubsetFit> follow_weak_ones(const Scope& scope, const SubsetFit& fit,
                                        std::vector<Bound>& bounds) {
  std::vector<Bound*> weak;
  for (Bound& bound : bounds) {
    if (bound.reach <= linear_reach) continue;
    weak.push_back(&bound);
    if (!(bound.reach <= rough_reach)) bound.limit = arma::datum::nan;
  }
  if (weak.empty()) return {};
  std::ranges::stable_sort(weak, {}, [&](const Bound* bound) {
    return std::pair(!std::isnan(bound->limit), scope.criterion.fee(bound->feature, fit.subset));
  });
  // One of each effect, and one of the terms, stands for all.
  std::map<std::optional<std::size_t>, double> jacobian_seconds;
  double left = profile_seconds;
  std::erase_if(weak, [&](const Bound* bound) {
    const auto [known, is_new] =
        jacobian_seconds.try_emplace(scope.features[bound->feature].effect);
    if (is_new) known->second = SubsetProblem(scope, with(fit.subset, {bound->feature})).seconds();
    const double seconds = jacobians_per_profile * known->second;
    if (seconds > left) return true;
    left -= seconds;
    return false;
  });
  const auto follow = [&](std::size_t k) {
    Profile profile(scope, fit, weak[k]->feature);
    std::vector<double> numbers{profile.limit()};
    const SubsetFit& lowest = profile.lowest();
    // The profile has only sampled the dip, so half the fee is a lead.
    if (scope.score(lowest) <
        scope.score(fit) + scope.criterion.fee(weak[k]->feature, fit.subset) / 2)
      pack(pruned(scope, verified(scope, lowest, lowest)), numbers);
    return numbers;
  };
  std::vector<SubsetFit> leads;
  const auto results = spread_on(scope, "select profiles", fit, weak.size(), follow);
  for (std::size_t k = 0; k < weak.size(); ++k) {
    weak[k]->limit = results[k].at(0);
    std::ranges::move(unpack(scope, std::span(results[k]).subspan(1)), std::back_inserter(leads));
  }
  return leads;
}

Selection::Dropped dropped_of(const Features& features, const std::string& name, const Subset& part,
                              const std::vector<Bound>& bounds) {
  Selection::Dropped dropped{name};
  for (const Bound& bound : bounds) {
    if (!part.contains(bound.feature)) continue;
    const Unknown& unknown = features.unknowns()[features[bound.feature].unknown];
    dropped.kind = io::unit_names.at(
        static_cast<std::size_t>(unknown.is_new ? Estimate::Unit::number : unknown.unit));
    if (std::isnan(bound.limit)) return {dropped.name, std::nullopt, dropped.kind};
    if (std::isinf(bound.limit)) {
      dropped.unseen.push_back(unknown.name);
    } else {
      dropped.limit = std::max(dropped.limit.value_or(0), bound.limit);
    }
  }
  return dropped;
}

}  // namespace

bool has_free_terms(const Scope& scope, const SubsetFit& fit) {
  const Subset lacking = without(scope.features.terms(), fit.subset);
  const auto problem = problem_of(scope, with(fit.subset, lacking));
  if (lacking.empty() || !problem) return false;
  const LinearFit linear(scope, *problem, fit, no_damping);
  return std::ranges::any_of(
      lacking, [&](std::size_t term) { return linear.outlook(term).reach > linear_reach; });
}

Absences examine_absences(const Scope& scope, const SubsetFit& fit) {
  const Features& features = scope.features;
  std::vector<Bound> bounds = linear_bounds(scope, fit);
  Absences absences{.leads = follow_weak_ones(scope, fit, bounds)};
  const auto add_each = [&](const Subset& all) {
    for (const std::size_t feature : without(all, fit.subset)) {
      absences.dropped.push_back(dropped_of(
          features, features.unknowns()[features[feature].unknown].name, {feature}, bounds));
    }
  };
  add_each(features.terms());
  for (const Effect& effect : features.effects()) {
    if (!common(effect.members, fit.subset).empty()) {
      add_each(effect.members);
    } else if (!effect.members.empty() || !effect.apply) {
      absences.dropped.push_back(dropped_of(features, effect.name, effect.members, bounds));
    }
  }
  return absences;
}

}  // namespace takens::selection
