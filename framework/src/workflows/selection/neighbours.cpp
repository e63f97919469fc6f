#include "workflows/selection/neighbours.hpp"

#include <algorithm>
#include <array>

#include "diagnosis/loss_scales.hpp"
#include "workflows/selection/pruning.hpp"

namespace takens::selection {
namespace {

/// An effect is tried if its Jacobian takes up to this many nominal seconds, or this many times as
/// long as that of the model that the user has asked for.
constexpr double most_effect_seconds = 1;
constexpr double most_effect_factor = 2;
/// Below this, a fit is quick enough to be made without a slope that calls for it.
constexpr double quick_seconds = 5e-3;
/// A slope is only the first order, so a fit follows from this share of the fee on.
constexpr double hinted_share = 0.6;
/// One round adds this many terms at most, or as many as the fit has. Later ones would only follow
/// the error of the first order.
constexpr std::size_t fewest_most_added = 12;
/// A larger system needs most of its terms at once, and has about so many for each qubit.
constexpr std::size_t most_added_per_qubit = 6;
/// A feature can stand in for others only if they mimic over half of what it does.
constexpr double most_own_share = 0.5;
constexpr std::size_t most_exchanges = 8;
/// The nominal seconds for trying exchanged axes.
constexpr double turning_seconds = 10;

/// The estimate with the features of the family that seem worth their fees, if there are any. If it
/// `is_bold`, it takes as many as a round may, and leaves it to the refit to tell.
std::optional<SubsetFit> addition(const Scope& scope, LinearFit linear, Subset open, bool is_bold) {
  const Criterion& criterion = scope.criterion;
  const auto hinted_score = [&] {
    return criterion.misfit(linear.loss()) + hinted_share * criterion.fees(linear.subset());
  };
  std::optional<SubsetFit> estimate;
  double best = hinted_score();
  std::size_t left = std::max({fewest_most_added, linear.subset().size(),
                               most_added_per_qubit * scope.widest.problem().qubits()});
  if (is_bold) left = std::min(left, static_cast<std::size_t>(criterion.values() / 2));
  // It goes on past a rise, since an effect may be spread over many unknowns.
  for (; left > 0 && !open.empty(); --left) {
    const double loss = linear.loss();
    const std::size_t next = std::ranges::min(open, {}, [&](std::size_t feature) {
      return criterion.misfit(loss - linear.change(feature)) +
             hinted_share * criterion.fee(feature, linear.subset());
    });
    linear.add(next);
    open.erase(next);
    if (!is_bold && !(hinted_score() < best)) continue;
    best = hinted_score();
    estimate = linear.estimate();
  }
  return estimate;
}

/// The features of `fit` that the newcomers in `wider` mimic, so that dropping one is worth a try.
Subset mimicked(const Scope& scope, const LinearFit& fit, const LinearFit& wider) {
  const Criterion& criterion = scope.criterion;
  const double highest = criterion.misfit(fit.loss()) + most_fees_to_try * criterion.entry_fee();
  Subset found;
  for (const std::size_t feature : without(fit.subset(), scope.features.required())) {
    if (wider.change(feature) < most_own_share * fit.change(feature) &&
        criterion.misfit(wider.loss() + wider.change(feature)) < highest)
      found.insert(feature);
  }
  return found;
}

/// The estimates in which a term or an effect takes the place of others, the best first.
std::vector<SubsetFit> exchanges(const Scope& scope, const LinearFit& linear,
                                 const Subset& family) {
  const Criterion& criterion = scope.criterion;
  std::vector<SubsetFit> estimates;
  for (const Subset& part : scope.features.parts(family)) {
    if (part.size() == 1 && linear.outlook(*part.begin()).own_share > most_own_share) continue;
    LinearFit other = linear.narrowed(part);
    for (const std::size_t feature : part) other.add_in_place_of_others(feature);
    const std::vector<std::size_t> replaced = expendable(scope, other, part);
    const LinearFit fewer = other.without({replaced.begin(), replaced.end()});
    Subset alone = mimicked(scope, linear, other);
    if (!replaced.empty() &&
        (fewer.score() < linear.score() ||
         criterion.misfit(fewer.loss()) < criterion.misfit(linear.loss()) + equal_chi_square)) {
      estimates.push_back(fewer.estimate());
      if (replaced.size() == 1) alone.erase(replaced.front());
    }
    for (const std::size_t feature : alone)
      estimates.push_back(other.without({feature}).estimate());
  }
  std::ranges::stable_sort(estimates, {}, [&](const SubsetFit& one) { return scope.score(one); });
  estimates.resize(std::min(estimates.size(), most_exchanges));
  return estimates;
}

std::vector<SubsetFit> neighbours_in(const Scope& scope, const SubsetFit& fit, const Subset& family,
                                     bool is_misfit) {
  const auto problem = problem_with(scope, fit.subset, family);
  if (!problem) return {};
  // Beside a large misfit each of many missing terms gains little, until the others are there too.
  const bool is_bold =
      is_misfit && (scope.features[*family.begin()].effect ? problem->seconds() < quick_seconds
                                                           : scope.window.has_value());
  const std::optional<SubsetFit> larger =
      addition(scope, LinearFit(scope, *problem, fit, trusted_damping), family, is_bold);
  std::vector<SubsetFit> found;
  if (larger) found.push_back(pruned(scope, verified(scope, *larger, fit)));
  // The pruning may have led back to the fit itself, with a gain that is only rounding.
  if (scope.window || (larger && scope.score(found[0]) < scope.score(fit) - 1)) return found;
  for (const SubsetFit& estimate :
       exchanges(scope, LinearFit(scope, *problem, fit, no_damping), family))
    found.push_back(pruned(scope, verified(scope, estimate, fit)));
  return found;
}

/// Where each axis goes, and with which sign.
struct Turn {
  std::array<Axis, 3> axes;
  std::array<double, 3> signs;
};

/// The rotations of a cube that move an axis to another.
std::vector<Turn> cube_turns() {
  std::vector<Turn> turns;
  std::array axes{Axis::x, Axis::y, Axis::z};
  while (std::ranges::next_permutation(axes).found) {
    const bool is_even = (axes[0] < axes[1]) + (axes[0] < axes[2]) + (axes[1] < axes[2]) == 1;
    for (const double first : {1.0, -1.0}) {
      for (const double second : {1.0, -1.0})
        turns.push_back({axes, {first, second, first * second * (is_even ? 1 : -1)}});
    }
  }
  return turns;
}

/// Turns all qubits if none is given.
PauliSum turned(PauliSum sum, const Turn& turn, std::optional<std::size_t> qubit) {
  for (PauliTerm& term : sum) {
    std::vector<Factor> factors = term.string.factors();
    for (Factor& factor : factors) {
      if (qubit && factor.qubit != *qubit) continue;
      const auto axis = static_cast<std::size_t>(factor.axis);
      term.coefficient *= turn.signs.at(axis);
      factor.axis = turn.axes.at(axis);
    }
    term.string = PauliString(std::move(factors));
  }
  return sum;
}

}  // namespace

std::vector<Subset> families_beyond(const Scope& scope, const Subset& subset) {
  std::vector<Subset> families;
  if (Subset terms = without(scope.features.terms(), subset); !terms.empty())
    families.push_back(std::move(terms));
  // Early times hardly show an effect.
  if (scope.window) return families;
  for (const Effect& effect : scope.features.effects()) {
    if (Subset members = without(effect.members, subset); !members.empty())
      families.push_back(std::move(members));
  }
  return families;
}

std::optional<SubsetProblem> problem_with(const Scope& scope, const Subset& subset,
                                          const Subset& family) {
  auto problem = problem_of(scope, with(subset, family));
  const double affordable = std::max(
      most_effect_seconds, most_effect_factor * scope.widest.problem().traits().jacobian_seconds);
  if (problem && scope.features[*family.begin()].effect && problem->seconds() > affordable)
    return std::nullopt;
  return problem;
}

std::vector<SubsetFit> neighbours(const Scope& scope, const SubsetFit& fit, bool is_misfit) {
  std::vector<Subset> families = families_beyond(scope, fit.subset);
  const auto is_quick = [&](const Subset& some) {
    return std::ranges::none_of(some, [&](std::size_t feature) {
      const auto& effect = scope.features[feature].effect;
      return effect && scope.features.effects()[*effect].is_slow;
    });
  };
  const auto slow = std::ranges::stable_partition(families, is_quick);
  const auto try_all = [&](std::string_view label, std::span<const Subset> some) {
    return fits_from(scope, label, fit, some.size(),
                     [&](std::size_t k) { return neighbours_in(scope, fit, some[k], is_misfit); });
  };
  std::vector<SubsetFit> found = try_all("select neighbours", {families.begin(), slow.begin()});
  // A slow effect burdens all that follows, so it waits while others halve the loss. A second
  // one waits while they gain at all.
  const bool has_gained_much = std::ranges::any_of(found, [&](const SubsetFit& other) {
    return scope.score(other) < scope.score(fit) - 1 &&
           (other.loss < fit.loss / 2 || !is_quick(fit.subset));
  });
  if (!has_gained_much)
    std::ranges::move(try_all("select slow neighbours", slow), std::back_inserter(found));
  return found;
}

std::vector<SubsetFit> turned_fits(const Scope& scope, const SubsetFit& fit) {
  const Features& features = scope.features;
  const auto wide = problem_of(scope, with(fit.subset, features.terms()));
  // The Hamiltonian of a sweep is only that at one setting.
  if (!wide || wide->problem().is_swept()) return {};
  const FitProblem& problem = wide->problem();
  const arma::vec x = wide->point(fit.values);
  PauliSum hamiltonian = problem.reported().hamiltonian(x);
  std::erase_if(hamiltonian, [](const PauliTerm& term) { return term.coefficient == 0; });
  const std::vector<Turn> turns = cube_turns();
  const auto affordable = static_cast<std::size_t>(
      turning_seconds / problem.traits().value_seconds / static_cast<double>(turns.size()));
  const std::set<PauliString> terms(problem.model().terms().begin(), problem.model().terms().end());
  const auto is_in_model = [&](const PauliTerm& term) { return terms.contains(term.string); };
  const double highest = scope.criterion.misfit(fit.loss) + equal_chi_square;
  const auto turn_one = [&](std::size_t index) {
    constexpr double rounding = 1e-9;
    std::vector<SubsetFit> found;
    std::set<Subset> seen{fit.subset};
    for (const Turn& turn : turns) {
      const PauliSum image =
          turned(hamiltonian, turn, index == 0 ? std::nullopt : std::optional(index - 1));
      if (!std::ranges::all_of(image, is_in_model)) continue;
      const arma::vec moved = problem.reported().point_for(image, x);
      SubsetFit other{with(without(fit.subset, features.terms()), features.required()),
                      wide->values(moved)};
      const arma::vec sizes = arma::abs(wide->values(moved / wide->radians()));
      for (const std::size_t term : features.terms()) {
        if (sizes[features[term].unknown] > rounding * sizes.max()) other.subset.insert(term);
      }
      if (seen.contains(other.subset) || !(scope.criterion.misfit(problem.value(moved)) < highest))
        continue;
      seen.insert(other.subset);
      found.push_back(pruned(scope, verified(scope, other, other)));
    }
    return found;
  };
  return fits_from(scope, "select turns", fit, std::min(problem.qubits() + 1, affordable),
                   turn_one);
}

}  // namespace takens::selection
