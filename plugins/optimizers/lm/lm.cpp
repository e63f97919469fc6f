// Levenberg, Q. Appl. Math. 2, 164 (1944); Marquardt, J. SIAM 11, 431 (1963). The damping follows
// the gain ratio, the actual fall of the value over the predicted one, as in Madsen, Nielsen and
// Tingleff, Methods for Non-Linear Least Squares Problems (2004), section 3.2, with other factors.

#include "evaluator.hpp"
#include "takens/progress.hpp"
#include "takens/search.hpp"
#include "tolerances.hpp"

namespace takens::lm {
namespace {

// The damping.

/// Above this gain ratio the quadratic model is trusted, and the damping falls by the factor by
/// which the value fell, within the two limits. Near an exact fit it thus vanishes with the value,
/// and the last steps are Gauss-Newton's.
constexpr double good_gain_ratio = 0.7;
constexpr double least_factor_if_good = 1e-3;
constexpr double most_factor_if_good = 0.2;
/// Above this gain ratio the damping falls a little. Below it, the step is kept but the damping
/// rises.
constexpr double fair_gain_ratio = 0.25;
constexpr double factor_if_fair = 0.7;
constexpr double factor_if_poor = 2;
/// The longest step allowed grows by this factor when it has held back a good step.
constexpr double radius_growth = 1.5;
/// A damping below this share of the largest curvature would be lost in rounding.
constexpr double least_relative_damping = 1e-15;
/// Keeps the damping above 0, from where no factor could raise it.
constexpr double least_absolute_damping = 1e-300;
/// In 1/radian², the least damping of a rough task. It holds still what the data fix to no better
/// than a third of a radian at the latest time, which would otherwise follow the noise.
constexpr double rough_damping = 9;

// Stopping, beside the Tolerances.

/// A step below this share of the point, or a predicted fall below this share of the value, is
/// rounding error.
constexpr double step_rounding = 2e-16;
constexpr double value_rounding = 1e-15;
/// A small predicted fall shows convergence only if the damping isn't what makes it small: the
/// damping's term must be below this share of it.
constexpr double most_damping_share = 0.1;
/// Below this share of ProblemTraits::exact_value, a step that fails, or that leaves more than
/// `slow_value_ratio` of the value, has met the rounding error of the residuals.
constexpr double nearly_exact = 1e-3;
constexpr double slow_value_ratio = 0.25;
/// So many negligible falls in a row end it. A single one may come from too much damping.
constexpr int most_slow_steps = 2;
/// A rough task needs only the basin of a minimum. It ends after this many steps, or once the value
/// is below this share of the first and the step below this share of the longest allowed.
constexpr std::size_t rough_iterations = 40;
constexpr double rough_value_share = 1e-5;
constexpr double rough_step_share = 0.03;

class LevenbergMarquardt final : public Optimizer {
 public:
  static Declaration declare() {
    return {
        .name = "lm",
        .summary = "Levenberg-Marquardt: the nearest minimum, to rounding error",
        .details =
            "A costly model may have a cheap approximation. `jacobian=preview` takes the "
            "derivatives from that; the residuals stay exact, and so does a perfect fit. "
            "`jacobian=mixed` takes only the curvature from it, and so finds any minimum exactly.",
        .options =
            {Option::integer("iterations", "the most steps to try").at_least(1).or_else("500"),
             Option::choice("jacobian", {"exact", "preview", "mixed"}, "whose derivatives to use")
                 .or_else("exact"),
             Option::number("enough", "stops once a step gains less than this in χ²")
                 .at_least(0)
                 .optional()},
        .examples = {{}, {"jacobian=preview"}, {"jacobian=mixed"}}};
  }

  explicit LevenbergMarquardt(const Options& options)
      : iterations_(options.integer("iterations")),
        enough_(options.has("enough") ? options.number("enough") : 0),
        derivatives_(options.text("jacobian") == "preview" ? Derivatives::preview
                     : options.text("jacobian") == "mixed" ? Derivatives::mixed
                                                           : Derivatives::exact) {}

  OptimizerTraits traits() const override { return {.accuracy = 1e-9}; }

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    Search search(problem, task);
    // A problem that has no preview is its own.
    const bool has_preview =
        derivatives_ != Derivatives::exact && &problem.view({.preview = true}) != &problem;
    Evaluator evaluator(problem, search, has_preview ? derivatives_ : Derivatives::exact);
    const Tolerances tolerances(problem.traits(), task.rough, enough_);
    if (search.must_end()) return search.finish_early();
    // The exact fit of the early times often needs no step on the later ones.
    if (task.warm && evaluator.has_costly_jacobian() && problem.traits().noise_unit == 0) {
      if (const double value = search.value(task.start); value <= nearly_exact * tolerances.exact) {
        search.record(task.start, value);
        return search.finish(Stop::converged, exact);
      }
      if (search.must_end()) return search.finish_early();
    }
    QuadraticModel at{task.start};
    if (!evaluator.linearise(at))
      return search.finish(Stop::failed, "the loss isn't finite at its start");
    search.record(at.x, at.value);

    // The signals oscillate, so their linear model fails once a step shifts the phase at the latest
    // time by a radian or two. The first steps are limited to one radian.
    const std::vector<double> times = problem.times();
    const double latest = times.empty() ? 0 : std::max(times.back(), -times.front());
    double trust_radius = latest > 0 ? 1 / latest : arma::datum::inf;
    const std::size_t iterations =
        task.rough ? std::min<std::size_t>(iterations_, rough_iterations) : iterations_;
    const double first_value = at.value;
    const Progress progress("");

    const double least_damping =
        (task.rough ? rough_damping * latest * latest * problem.traits().noise_unit : 0) +
        least_absolute_damping;
    double damping = first_damping(at.gram);
    double growth = 2;  // doubles with each rejected step in a row
    int slow_steps = 0;
    bool is_trusted = false;
    QuadraticModel trial;
    for (std::size_t iteration = 0; iteration < iterations; ++iteration) {
      if (at.value <= tolerances.least_value) return search.finish(Stop::converged, exact);
      if (search.must_end()) return search.finish_early();
      if (!at.has_derivatives && !evaluator.linearise(at)) {
        return search.finish(Stop::failed, "the derivatives aren't finite");
      }
      const double damping_before_limit = damping =
          std::max(damping, least_relative_damping * at.gram.diagonal().max() + least_damping);
      arma::vec step = step_within(problem, at, trust_radius, damping);
      if (step.is_empty()) return search.finish(Stop::failed, "its equations have no solution");
      trial.x = problem.clamp(at.x + step);
      const bool was_clamped = arma::any(trial.x != at.x + step);
      step = trial.x - at.x;
      const double predicted_fall = -arma::dot(step, at.gradient + at.gram.times(step) / 2);
      if (arma::norm(step) <= step_rounding * arma::norm(at.x) ||
          (!was_clamped && predicted_fall <= value_rounding * at.value)) {
        return search.finish(Stop::converged, "no step lowers the loss");
      }
      // The model predicted the last step well, so a negligible prediction needs no trial.
      if (tolerances.trusts_predictions && is_trusted && !was_clamped &&
          tolerances.is_negligible(predicted_fall, at.value) &&
          damping * arma::dot(step, step) < most_damping_share * predicted_fall) {
        return search.finish(Stop::converged, stalled);
      }
      if (search.must_end()) return search.finish_early();
      evaluator.evaluate(at, arma::abs(step).max() * (latest > 0 ? latest : 1), trial);
      const double fall = at.value - trial.value;
      is_trusted = fall > good_gain_ratio * predicted_fall;
      if (!(fall > 0)) {
        if (at.value <= nearly_exact * tolerances.exact) {
          return search.finish(Stop::converged, exact);
        }
        if (has_preview && derivatives_ == Derivatives::preview && growth > 2) {
          return search.finish(Stop::converged, "the preview's derivatives lead no further");
        }
        // A reused Gram matrix may be why the step failed, so it is computed anew.
        at.has_derivatives = at.drift == 0;
        damping *= std::exchange(growth, 2 * growth) * 2;
        continue;
      }
      search.record(trial.x, trial.value);
      const double value_ratio = trial.value / at.value;
      if (is_trusted && damping > damping_before_limit) trust_radius *= radius_growth;
      damping *= is_trusted ? std::clamp(value_ratio, least_factor_if_good, most_factor_if_good)
                 : fall > fair_gain_ratio * predicted_fall ? factor_if_fair
                                                           : factor_if_poor;
      growth = 2;
      slow_steps = tolerances.is_negligible(fall, trial.value) ? slow_steps + 1 : 0;
      // Digits that come fast from an old Gram matrix would cost the next fit a Jacobian.
      const bool is_bargain = trial.drift > 0 && value_ratio < slow_value_ratio;
      const bool near_enough = task.rough && !is_bargain &&
                               trial.value < rough_value_share * first_value &&
                               arma::abs(step).max() < rough_step_share * trust_radius;
      if (slow_steps == most_slow_steps || near_enough) {
        return search.finish(Stop::converged, stalled);
      }
      if (trial.value <= tolerances.least_value ||
          (trial.value <= nearly_exact * tolerances.exact && value_ratio > slow_value_ratio)) {
        return search.finish(Stop::converged, exact);
      }
      // An old Gram matrix that has begun to mislead is replaced.
      if (at.drift > 0 && !is_trusted) trial.has_derivatives = trial.drift == 0;
      // The number of steps isn't known, so each fills a fifth of the progress that is left.
      const double done = 1 - std::pow(0.8, static_cast<double>(iteration + 1));
      progress.advance(done, 0.2 + 0.8 * done);
      std::swap(at, trial);
    }
    return search.finish(Stop::budget, "it reached its limit of iterations");
  }

  static constexpr const char* exact = "the fit is exact but for rounding";
  static constexpr const char* stalled = "the loss has stopped falling";

  std::size_t iterations_;
  double enough_;
  Derivatives derivatives_;
};

}  // namespace
}  // namespace takens::lm

TAKENS_PLUGIN(takens::lm::LevenbergMarquardt)
