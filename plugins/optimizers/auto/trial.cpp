#include "trial.hpp"

#include "../composing.hpp"
#include "takens/sparse.hpp"
#include "views.hpp"

namespace takens::automatic {
namespace {

/// The number of fresh starts of a change that restarts its coordinates. More find the right signs
/// more surely, and each costs a fit of the region.
constexpr int restart_count = 16;
/// Their random frequencies have this standard deviation: near 0, where early windows work best.
constexpr double restart_scale = 0.3;
/// A change has led back if no sign differs, and no coefficient's difference adds up to more than
/// this phase, in radians, by the latest time.
constexpr double same_minimum_phase = 0.1;

/// The loss above which a change is rejected, if the fit without it has the loss `value`.
///
/// Noise alone gives a loss of half a noise unit for each residual, the mean of χ² / 2. The rest
/// may be the error of a preview, which wrong signs can absorb by luck, so the right signs may
/// fit worse. The margins are wide, because a wrong rejection is final.
double rejection_threshold(double value, const ProblemTraits& traits) {
  constexpr double excess_margin = 10;
  constexpr double noise_margin = 0.5;
  const double noise = traits.noise_unit * static_cast<double>(traits.residuals) / 2;
  return value + excess_margin * std::max(value - noise, 0.0) + noise_margin * noise +
         traits.exact_value;
}

/// The fall in χ² / 2 from the loss `kept` to `changed`. Where the data state no noise, or too
/// little, the mean squared residual of the better fit estimates it.
double chi_square_gain(double kept, double changed, const ProblemTraits& traits) {
  const double scatter = 2 * std::min(kept, changed) / static_cast<double>(traits.residuals);
  return (kept - changed) /
         (std::max(traits.noise_unit, scatter) + traits.exact_value + composing::tiny);
}

}  // namespace

Candidate Trial::local_fit(const Optimizer& optimizer, const Problem& view, const arma::vec& start,
                           Task task) {
  task.start = view.clamp(start);
  const Summary summary = optimizer.minimize(view, task);
  evaluations += summary.evaluations;
  seconds += summary.seconds;
  return summary.best;
}

double Trial::value_at(const Problem& view, const arma::vec& x) {
  ++evaluations;
  seconds += view.traits().value_seconds;
  return view.value(view.clamp(x));
}

bool Trial::spoils_exact_fit(const Problem& view, const arma::vec& start,
                             const arma::vec& flipped) {
  // The flipped point isn't fitted yet, so its loss may be this many times larger.
  constexpr double unfitted_factor = 100;
  const LossScale scale = loss_scale(view.traits());
  return !scale.states_noise() && is_nearly_exact(value_at(view, start), scale) &&
         !is_nearly_exact(value_at(view, flipped) / unfitted_factor, scale);
}

void Trial::run(const FlipEvaluator& evaluator, const LocalOptimizers& optimizers, Task task) {
  const auto local =
      evaluator.view.find<Locality>()->around(region.qubits, task.start, region.free);
  if (local == nullptr) return;
  const auto previews = evaluator.screens_on_previews ? preview_chain(*local)
                                                      : std::vector<const Problem*>{local.get()};
  const arma::vec start = task.start(region.free);
  arma::uvec moved(change.move.size());
  std::ranges::transform(change.move, moved.begin(), [&](arma::uword k) {
    return std::ranges::lower_bound(region.free, k) - region.free.begin();
  });

  task.rough = task.warm = true;
  task.record_history = false;
  task.max_evaluations /= 2 * previews.size() + (change.restarts ? restart_count : 0);
  Candidate changed{start};
  changed.x(moved) *= -1;
  if (previews.size() > 1 && spoils_exact_fit(*local, start, changed.x)) return;
  Random random(task.seed);
  for (int restart = 0; change.restarts && restart < restart_count; ++restart) {
    arma::vec from = start;
    from(moved) = local->random_point(random, restart_scale).eval()(moved);
    Candidate found = local_fit(optimizers.of(Route::from_first), *previews.front(), from, task);
    if (found.value < changed.value) changed = std::move(found);
  }
  Candidate kept;
  for (const Problem* view : previews) {
    changed = local_fit(evaluator.optimizer, *view, changed.x, task);
    kept = local_fit(evaluator.optimizer, *view, start, task);
    const bool has_flipped = !change.restarts && arma::any(changed.x(moved) % kept.x(moved) < 0);
    if (!has_flipped &&
        composing::coincide(changed.x, kept.x, same_minimum_phase / composing::latest_time(*view)))
      return;
    if (!(changed.value <= rejection_threshold(kept.value, view->traits()))) return;
  }
  gain = chi_square_gain(kept.value, changed.value, local->traits());
  shift = changed.x - kept.x;
}

void Trial::run_by_values(const Problem& view, const Tangent& tangent) {
  constexpr int most_steps = 12;
  // It ends when a step promises less than this share of the loss.
  constexpr double least_promise = 0.02;
  // As a share of the curvatures: it keeps the steps short along what the region's data don't fix.
  constexpr double damping = 1e-3;
  const ProblemTraits traits = view.traits();
  const double kept = arma::dot(tangent.residuals, tangent.residuals) / 2;
  // No preview has its error here, so the margin is narrow: what the noise leaves unexplained, and
  // a χ² of 100.
  const double noise = traits.noise_unit * static_cast<double>(traits.residuals) / 2;
  const double hopeless =
      kept + std::max(kept - noise, 0.0) + 50 * traits.noise_unit + traits.exact_value;
  const arma::uvec moved(std::vector(change.move.begin(), change.move.end()));
  arma::vec signs(tangent.x.n_elem, arma::fill::ones);
  signs(moved).fill(-1);
  arma::mat jacobian = tangent.jacobian.cols(region.free);
  jacobian.each_row() %= signs(region.free).t();
  const auto residuals_at = [&](const arma::vec& x) {
    ++evaluations;
    seconds += traits.value_seconds;
    return view.residuals(x);
  };
  arma::vec x = view.clamp(tangent.x % signs);
  arma::vec residuals = residuals_at(x);
  const auto loss = [](const arma::vec& of) { return arma::dot(of, of) / 2; };
  for (int steps = 0; steps < most_steps && residuals.is_finite(); ++steps) {
    const arma::mat gram = jacobian.t() * jacobian;
    const arma::mat downhill =
        solve_positive(gram, damping * gram.diag() + composing::tiny, -jacobian.t() * residuals);
    if (downhill.is_empty()) return;
    const double promised = loss(residuals + jacobian * downhill);
    if (promised > hopeless) return;
    if (promised > (1 - least_promise) * loss(residuals)) break;
    arma::vec next = x;
    next(region.free) += downhill;
    next = view.clamp(next);
    const arma::vec step = next(region.free) - x(region.free);
    const arma::vec there = residuals_at(next);
    if (!there.is_finite() || !arma::any(step)) break;
    jacobian += (there - residuals - jacobian * step) * step.t() / arma::dot(step, step);
    if (loss(there) >= loss(residuals)) continue;
    x = next;
    residuals = there;
  }
  if (!(loss(residuals) <= hopeless) || !arma::any(x(moved) % tangent.x(moved) < 0)) return;
  gain = chi_square_gain(kept, loss(residuals), traits);
  shift = x(region.free) - tangent.x(region.free);
}

std::vector<double> Trial::packed() const {
  auto numbers = arma::conv_to<std::vector<double>>::from(shift);
  numbers.insert(numbers.end(), {gain, seconds, static_cast<double>(evaluations)});
  return numbers;
}

void Trial::unpack(const std::vector<double>& numbers) {
  const auto last = std::span(numbers).last(3);
  gain = last[0];
  seconds = last[1];
  evaluations = static_cast<std::size_t>(last[2]);
  shift = arma::vec(numbers.data(), numbers.size() - last.size());
}

}  // namespace takens::automatic
