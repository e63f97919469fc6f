// Levenberg, Q. Appl. Math. 2, 164 (1944); Marquardt, J. SIAM 11, 431 (1963). The damping follows
// the gain ratio, the actual fall of the value over the predicted one, as in Madsen, Nielsen and
// Tingleff, Methods for Non-Linear Least Squares Problems (2004), section 3.2, with other factors.

#include "takens/progress.hpp"
#include "takens/search.hpp"

namespace takens {
namespace {

/// The quadratic model of the problem at one point. The Gram matrix JᵀJ stands for the Hessian.
struct QuadraticModel {
  arma::vec x;
  double value = 0;
  arma::vec gradient;
  SymmetricMatrix gram;
  bool has_derivatives = false;  ///< it has its gradient and Gram matrix
  double drift = 0;              ///< radians moved since the Gram matrix was computed
};

/// The damped step, which leaves alone the coordinates that press against a bound.
/// Empty if the system can't be solved.
arma::vec damped_step(const Problem& problem, const QuadraticModel& at, double damping) {
  const arma::uvec held = arma::find((at.x <= problem.lower()) % (at.gradient > 0) +
                                     (at.x >= problem.upper()) % (at.gradient < 0));
  const arma::vec shift(at.x.n_elem, arma::fill::value(damping));
  if (held.is_empty()) return arma::vectorise(solve_positive(at.gram, shift, -at.gradient));
  SymmetricMatrix system = at.gram;
  arma::vec downhill = -at.gradient;
  system.isolate(held);
  downhill(held).zeros();
  return arma::vectorise(solve_positive(system, shift, downhill));
}

/// Raises the damping until no coordinate moves further than `trust_radius`.
arma::vec step_within(const Problem& problem, const QuadraticModel& at, double trust_radius,
                      double& damping) {
  // The least factors by which a try raises the damping. Smaller ones would land closer to the
  // longest step allowed, but each try costs a factorisation.
  constexpr double factor_if_singular = 10;
  constexpr double factor_if_too_long = 3.0;
  constexpr int most_tries = 40;  // ends the loop on a system that no damping mends
  arma::vec step = damped_step(problem, at, damping);
  for (int tries = 0;
       tries < most_tries && (step.is_empty() || arma::abs(step).max() > trust_radius); ++tries) {
    damping *= step.is_empty() ? factor_if_singular
                               : std::max(factor_if_too_long, arma::abs(step).max() / trust_radius);
    step = damped_step(problem, at, damping);
  }
  return step;
}

/// Small beside the typical curvature, so that the first step is close to Gauss-Newton's.
double first_damping(const SymmetricMatrix& gram) {
  constexpr double share_of_median = 1e-2;
  // Coordinates that the data don't depend on would pull the median down to 0.
  constexpr double least_relative_curvature = 1e-12;
  const arma::vec diagonal = gram.diagonal();
  const arma::vec nonzero =
      diagonal(arma::find(diagonal > least_relative_curvature * diagonal.max()));
  return nonzero.is_empty() ? 1 : share_of_median * arma::median(nonzero);
}

/// Corrects a reused Gram matrix for the change of the gradient over the last step, by the formula
/// of BFGS: Nocedal and Wright, Numerical Optimization (2006), equation 6.19.
void correct_gram(const QuadraticModel& from, QuadraticModel& to) {
  const arma::vec step = to.x - from.x;
  const arma::vec change = to.gradient - from.gradient;
  const arma::vec expected = from.gram.times(step);
  const double actual_curvature = arma::dot(step, change);
  const double expected_curvature = arma::dot(step, expected);
  // A curvature further off than this factor is rounding error, or too far from a quadratic's.
  constexpr double largest_ratio = 10;
  const double ratio = actual_curvature / expected_curvature;
  const bool is_plausible = ratio > 1 / largest_ratio && ratio < largest_ratio;
  if (from.gram.is_sparse() || !is_plausible) return;
  to.gram.dense() +=
      change * change.t() / actual_curvature - expected * expected.t() / expected_curvature;
}

enum class Derivatives { exact, preview, mixed };

/// Evaluates trial points, and decides from the nominal costs which derivatives to take with them.
class Evaluator {
 public:
  Evaluator(const Problem& problem, Search& search, Derivatives derivatives)
      : search_(search),
        derivatives_(derivatives),
        source_(derivatives == Derivatives::exact ? problem : problem.view({.preview = true})) {
    // A Jacobian that costs less than this many values is taken at every trial point. That saves an
    // evaluation if the step is accepted, and wastes little if it isn't.
    constexpr double cheap_jacobian_in_values = 4;
    // An old Gram matrix gives worse steps, so it is reused only where a new one is slow, both in
    // seconds and beside a value.
    constexpr double slow_jacobian_seconds = 2e-3;
    constexpr double slow_jacobian_in_values = 12;
    const double value_seconds = problem.traits().value_seconds;
    const double seconds = source_.traits().jacobian_seconds;
    is_eager_ =
        derivatives != Derivatives::mixed && seconds < cheap_jacobian_in_values * value_seconds;
    may_reuse_ = derivatives == Derivatives::mixed ||
                 (derivatives == Derivatives::exact && seconds > slow_jacobian_seconds &&
                  seconds > slow_jacobian_in_values * value_seconds);
    // A sum over so many residuals for each unknown is an average, which depends little on the
    // point.
    constexpr std::size_t ample_residuals_per_unknown = 50;
    constexpr double most_drift_if_ample = 2;
    const bool is_ample =
        problem.traits().residuals >= ample_residuals_per_unknown * problem.size();
    // Where a Jacobian costs so many values, a step that an old one spoils is no loss either.
    constexpr double priceless_jacobian_in_values = 150;
    const bool is_priceless = seconds > priceless_jacobian_in_values * value_seconds;
    if ((is_ample || is_priceless) && derivatives == Derivatives::exact)
      most_drift_ = most_drift_if_ample;
  }

  /// Whether a value costs next to nothing beside the quadratic model.
  bool has_costly_jacobian() const { return may_reuse_; }

  /// Gives a point its value and a fresh quadratic model. False if they aren't finite.
  bool linearise(QuadraticModel& at) {
    if (derivatives_ == Derivatives::mixed) {
      equations_of(source_, at.x, false, at.gradient, at.gram);
      search_.charge(0, source_.traits().jacobian_seconds);
      at.value = search_.gradient(at.x, at.gradient);
    } else {
      at.value =
          search_.equations(at.x, derivatives_ == Derivatives::preview, at.gradient, at.gram);
    }
    at.drift = 0;
    at.has_derivatives = true;
    return std::isfinite(at.value) && at.gradient.is_finite() && at.gram.is_finite();
  }

  /// Gives a trial its value, and its quadratic model where that comes cheap: if a Jacobian costs
  /// little more than a value, or if the step is so short that the old Gram matrix still serves.
  void evaluate(const QuadraticModel& from, double radians, QuadraticModel& trial) {
    trial.drift = from.drift + radians;
    trial.has_derivatives = may_reuse_ && trial.drift < most_drift_;
    if (trial.has_derivatives) {
      trial.value = search_.gradient(trial.x, trial.gradient);
      trial.gram = from.gram;
      if (!trial.gradient.is_finite()) trial.value = arma::datum::nan;
      if (std::isfinite(trial.value)) correct_gram(from, trial);
    } else if (!is_eager_) {
      trial.value = search_.value(trial.x);
    } else if (!linearise(trial)) {
      trial.value = arma::datum::nan;
    }
  }

 private:
  Search& search_;
  Derivatives derivatives_;
  const Problem& source_;
  bool is_eager_ = false;
  bool may_reuse_ = false;
  /// In radians of phase at the latest time. The Jacobian changes by about this share.
  double most_drift_ = 0.05;
};

/// The convergence tests. The last digits are worth further evaluations only where those are cheap,
/// so the tolerances widen with the cost of a Jacobian, and again for a rough task.
struct Tolerances {
  /// A problem is cheap, ordinary or costly by the nominal seconds of one Jacobian.
  static constexpr double cheap_seconds = 1e-3;
  static constexpr double costly_seconds = 0.01;
  /// The value at which a fit is exact, as a share of ProblemTraits::exact_value. Going on below
  /// that value still gains digits in the parameters.
  static constexpr double floor_if_cheap = 1e-10;
  static constexpr double floor_if_ordinary = 1e-7;
  static constexpr double floor_if_costly = 1e-4;
  /// A negligible fall, as a share of the value.
  static constexpr double relative_if_ordinary = 1e-11;
  static constexpr double relative_if_costly = 1e-9;
  static constexpr double relative_if_rough = 1e-2;
  /// With noisy data the value is about half a noise unit for each residual, so a small share of it
  /// can be many standard errors. The share is capped at this over the number of residuals.
  static constexpr double relative_cap = 10;
  /// A negligible fall in noise units. A fall of f moves the fit by about √(2f) standard errors.
  static constexpr double absolute_if_ordinary = 1e-8;
  static constexpr double absolute_if_costly = 1e-4;
  static constexpr double absolute_if_rough = 0.1;
  /// A value of more than this many times ProblemTraits::exact_value is clearly not zero.
  static constexpr double clearly_inexact = 10;

  /// `enough` is a negligible fall in χ², or 0.
  Tolerances(const ProblemTraits& traits, bool rough, double enough)
      : exact(traits.exact_value), is_costly(traits.jacobian_seconds > costly_seconds) {
    trusts_predictions = rough || is_costly || enough > 0;
    least_value = exact * (is_costly                                 ? floor_if_costly
                           : traits.jacobian_seconds < cheap_seconds ? floor_if_cheap
                                                                     : floor_if_ordinary);
    relative = rough ? relative_if_rough : is_costly ? relative_if_costly : relative_if_ordinary;
    if (traits.noise_unit > 0)
      relative = std::min(relative, relative_cap / static_cast<double>(traits.residuals + 1));
    absolute = traits.noise_unit * (rough       ? absolute_if_rough
                                    : is_costly ? absolute_if_costly
                                                : absolute_if_ordinary);
    // Where the data state no noise, or too little, the value is about half a χ² for each residual.
    relative = std::max(relative, enough / static_cast<double>(traits.residuals + 1));
    absolute = std::max(absolute, enough * traits.noise_unit / 2);
  }

  bool is_negligible(double fall, double value) const {
    // An approximate model leaves a value that is small but not zero. Its rounding error hides a
    // fall as small as `exact`.
    return fall <=
           relative * value + absolute + (is_costly && value > clearly_inexact * exact ? exact : 0);
  }

  double exact;
  bool is_costly;
  double least_value = 0;
  double relative = 0;
  double absolute = 0;
  bool trusts_predictions = false;  ///< a negligible predicted fall ends it, untried
};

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
}  // namespace takens

TAKENS_PLUGIN(takens::LevenbergMarquardt)
