#include "workflows/selection/criterion.hpp"

#include <algorithm>
#include <cmath>

#include "defaults.hpp"

namespace takens::selection {
namespace {

/// Of equal explanations, the one with lighter terms wins by this much for each qubit less.
constexpr double fee_per_weight = 2;
/// Where the data can't tell the axes apart, these choose as is usual: Z, and then X before Y.
constexpr double fee_of_axis[] = {0.1, 0.2, 0};
/// Once an effect is established, its further unknowns need only two standard errors.
constexpr double fee_per_further_unknown = 4;
/// Of equal effects, one that slows every fit comes last, and then one that changes the model.
constexpr double fee_for_slowness = 4;
constexpr double fee_for_rates = 1;
/// Coherences alone can't tell decay from dephasing. Then T2 is right either way, and T1 is not.
constexpr double fee_for_decay = 0.5;
/// ProblemTraits::exact_value is the loss of residuals of 1e-11. A model's own rounding may reach
/// 1e-9, and a term must not be kept for that.
constexpr double floor_in_exact_values = 1e4;

}  // namespace

Criterion::Criterion(const Features& features, const FitProblem& problem, bool is_likelihood)
    : features_(features), states_noise_(problem.traits().noise_unit > 0) {
  for (const auto& block : problem.forward().blocks()) {
    const Item& item = *block.item;
    // Shots can fill no more outcomes than there are shots.
    const auto outcomes = static_cast<double>(item.count - (item.is_outcomes ? 1 : 0));
    values_ += item.is_outcomes && item.shots >= 1 ? std::min(outcomes, item.shots) : outcomes;
  }
  values_ = std::max(values_, 1.0);
  const ProblemTraits traits = problem.traits();
  const double noise_unit = is_likelihood ? 1 : traits.noise_unit;
  floor_ = states_noise_ ? values_ * noise_unit / 2 : floor_in_exact_values * traits.exact_value;
  const auto candidates = static_cast<double>(features.terms().size() + features.effects().size());
  entry_fee_ = std::log(values_) + 2 * std::log(std::max(candidates, 1.0));
  effect_fees_.reserve(features.effects().size());
  for (const Effect& effect : features.effects()) {
    const bool has_rates = !effect.members.empty() && features.is_rate(*effect.members.begin());
    effect_fees_.push_back(std::max(entry_fee_ - fee_per_further_unknown, 0.0) +
                           (effect.is_slow ? fee_for_slowness : 0) +
                           (has_rates ? fee_for_rates : 0) +
                           (effect.name == defaults::decay_family ? fee_for_decay : 0));
  }
}

double Criterion::fee(std::size_t feature, const Subset& subset) const {
  const Feature& own = features_[feature];
  if (!own.effect) {
    double sum = entry_fee_ + fee_per_weight * static_cast<double>(own.weight() - 1);
    for (const Factor factor : own.string.factors())
      sum += fee_of_axis[static_cast<std::size_t>(factor.axis)];
    return sum;
  }
  const bool is_alone = std::ranges::none_of(
      features_.effects()[*own.effect].members,
      [&](std::size_t other) { return other != feature && subset.contains(other); });
  return fee_per_further_unknown + (is_alone ? effect_fees_[*own.effect] : 0);
}

double Criterion::fees(const Subset& subset) const {
  double sum = 0;
  for (const Subset& part : features_.parts(subset))
    sum += fee(*part.begin(), {}) + fee_per_further_unknown * static_cast<double>(part.size() - 1);
  return sum;
}

double Criterion::misfit(double loss) const {
  if (!std::isfinite(loss)) return std::numeric_limits<double>::infinity();
  const double ratio = std::max(loss, 0.0) / floor_;
  return values_ * (ratio <= 1 ? ratio : 1 + std::log(ratio));
}

double Criterion::unit(double loss) const { return std::max(loss, floor_) / values_; }

double Criterion::score(const Subset& subset, double loss) const {
  // Noise that is estimated from few spare values comes out too small, so the fees rise, as in
  // Hurvich and Tsai, Biometrika 76, 297 (1989).
  const double spare = values_ - static_cast<double>(features_.parameters(subset));
  return misfit(loss) + fees(subset) * (states_noise_ ? 1 : values_ / std::max(spare, 1.0));
}

}  // namespace takens::selection
