#include "takens/progress.hpp"
#include "takens/search.hpp"
#include "takens/sparse.hpp"

namespace takens {
namespace {

/// The quadratic model of the problem at one point.
struct Local {
  arma::vec x;
  double value = 0;
  arma::vec gradient;
  arma::mat gram;
  bool is_modelled = false;  ///< it has its gradient and Gram matrix
  double drift = 0;          ///< in radians, from where the Gram matrix was computed
};

/// The damped step, which leaves alone the coordinates that press against a bound.
/// Empty if the system can't be solved.
arma::vec damped_step(const Problem& problem, const Local& at, double damping) {
  const arma::uvec held = arma::find((at.x <= problem.lower()) % (at.gradient > 0) +
                                     (at.x >= problem.upper()) % (at.gradient < 0));
  const arma::vec shift(at.x.n_elem, arma::fill::value(damping));
  if (held.is_empty()) return arma::vectorise(solve_positive(at.gram, shift, -at.gradient));
  arma::mat system = at.gram;
  arma::vec pull = -at.gradient;
  system.rows(held).zeros();
  system.cols(held).zeros();
  pull(held).zeros();
  return arma::vectorise(solve_positive(system, shift, pull));
}

/// Raises the damping until no coordinate moves further than `reach`.
arma::vec step_within(const Problem& problem, const Local& at, double reach, double& damping) {
  arma::vec step = damped_step(problem, at, damping);
  for (int tries = 0; tries < 40 && (step.is_empty() || arma::abs(step).max() > reach); ++tries) {
    damping *= step.is_empty() ? 10 : std::max(3.0, arma::abs(step).max() / reach);
    step = damped_step(problem, at, damping);
  }
  return step;
}

double first_damping(const arma::mat& gram) {
  const arma::vec diagonal = gram.diag();
  const arma::vec felt = diagonal(arma::find(diagonal > 1e-12 * diagonal.max()));
  return felt.is_empty() ? 1 : 1e-2 * arma::median(felt);
}

enum class Derivatives { exact, preview, mixed };

/// Evaluates trial points, each as cheaply as will do.
class Evaluator {
 public:
  Evaluator(const Problem& problem, Search& search, Derivatives derivatives)
      : search_(search),
        derivatives_(derivatives),
        source_(derivatives == Derivatives::exact ? problem : problem.view({.preview = true})) {
    const double value_seconds = problem.traits().value_seconds;
    const double seconds = source_.traits().jacobian_seconds;
    is_eager_ = derivatives != Derivatives::mixed && seconds < 2 * value_seconds;
    may_reuse_ =
        derivatives == Derivatives::mixed ||
        (derivatives == Derivatives::exact && seconds > 2e-3 && seconds > 12 * value_seconds);
  }

  /// Gives a point its value and a fresh quadratic model. False if they aren't finite.
  bool linearise(Local& at) {
    if (derivatives_ == Derivatives::mixed) {
      source_.normal_equations(at.x, at.gradient, at.gram);
      search_.charge(0, source_.traits().jacobian_seconds);
      at.value = search_.gradient(at.x, at.gradient);
    } else {
      at.value = derivatives_ == Derivatives::preview
                     ? search_.preview_equations(at.x, at.gradient, at.gram)
                     : search_.normal_equations(at.x, at.gradient, at.gram);
    }
    at.drift = 0;
    at.is_modelled = true;
    return std::isfinite(at.value) && at.gradient.is_finite() && at.gram.is_finite();
  }

  /// Gives a trial its value, and its quadratic model where that comes cheap: if a Jacobian costs
  /// little more than a value, or if the step is so short that the old Gram matrix still serves.
  void evaluate(const Local& from, double radians, Local& trial) {
    constexpr double most_drift = 0.05;
    trial.drift = from.drift + radians;
    trial.is_modelled = may_reuse_ && trial.drift < most_drift;
    if (trial.is_modelled) {
      trial.value = search_.gradient(trial.x, trial.gradient);
      trial.gram = from.gram;
      if (!trial.gradient.is_finite()) trial.value = arma::datum::nan;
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
};

/// When a descent has come far enough.
struct Tolerances {
  Tolerances(const ProblemTraits& traits, bool rough)
      : exact(traits.exact_value), is_costly(traits.jacobian_seconds > 0.01) {
    // The last digits are worth further evaluations only where those are cheap.
    takes_promises = rough || is_costly;
    floor = exact * (is_costly ? 1e-4 : traits.jacobian_seconds < 1e-3 ? 1e-10 : 1e-7);
    share = rough ? 1e-2 : is_costly ? 1e-9 : 1e-11;
    // The noise of many values is most of their loss, and a small share of that is many errors.
    if (traits.noise_unit > 0)
      share = std::min(share, 10 / static_cast<double>(traits.residuals + 1));
    gain = traits.noise_unit * (rough ? 0.1 : is_costly ? 1e-4 : 1e-8);
  }

  bool is_negligible(double fall, double value) const {
    // A value that is small but not zero, as an approximation leaves it, drowns such a fall in
    // rounding.
    return fall <= share * value + gain + (is_costly && value > 10 * exact ? exact : 0);
  }

  double exact;
  bool is_costly;
  double floor = 0;
  double share = 0;
  double gain = 0;
  bool takes_promises = false;  ///< a step that promises nothing is not even tried
};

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
                 .or_else("exact")},
        .examples = {{}, {"jacobian=preview"}, {"jacobian=mixed"}}};
  }

  explicit LevenbergMarquardt(const Options& options)
      : iterations_(options.integer("iterations")),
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
    const Tolerances enough(problem.traits(), task.rough);
    if (search.must_end()) return search.finish_early();
    Local at{task.start};
    if (!evaluator.linearise(at))
      return search.finish(Stop::failed, "the loss isn't finite at its start");
    search.record(at.x, at.value);

    // Past a radian or two at the latest time, a linear model of the signals says nothing.
    const std::vector<double> times = problem.times();
    const double latest = times.empty() ? 0 : std::max(times.back(), -times.front());
    double reach = latest > 0 ? 1 / latest : arma::datum::inf;
    const std::size_t iterations =
        task.rough ? std::min<std::size_t>(iterations_, 40) : iterations_;
    const double first_value = at.value;
    const Progress progress("");

    // On the way to a better start, what the data fix to no better than a third of a radian stays
    // put.
    const double least_damping =
        (task.rough ? 9 * latest * latest * problem.traits().noise_unit : 0) + 1e-300;
    double damping = first_damping(at.gram);
    double growth = 2;
    int slow_steps = 0;
    bool is_trusted = false;
    Local trial;
    for (std::size_t iteration = 0; iteration < iterations; ++iteration) {
      if (at.value <= enough.floor) return search.finish(Stop::converged, exact);
      if (search.must_end()) return search.finish_early();
      if (!at.is_modelled && !evaluator.linearise(at)) {
        return search.finish(Stop::failed, "the derivatives aren't finite");
      }
      const double first_choice = damping =
          std::max(damping, 1e-15 * at.gram.diag().max() + least_damping);
      arma::vec step = step_within(problem, at, reach, damping);
      if (step.is_empty()) return search.finish(Stop::failed, "its equations have no solution");
      trial.x = problem.clamp(at.x + step);
      const bool was_clamped = arma::any(trial.x != at.x + step);
      step = trial.x - at.x;
      const double promised = -arma::dot(step, at.gradient + at.gram * step / 2);
      if (arma::norm(step) <= 2e-16 * arma::norm(at.x) ||
          (!was_clamped && promised <= 1e-15 * at.value)) {
        return search.finish(Stop::converged, "no step lowers the loss");
      }
      // A model that has just proved right, and that the damping hardly bends, can be believed.
      if (enough.takes_promises && is_trusted && !was_clamped &&
          enough.is_negligible(promised, at.value) &&
          damping * arma::dot(step, step) < 0.1 * promised) {
        return search.finish(Stop::converged, stalled);
      }
      if (search.must_end()) return search.finish_early();
      evaluator.evaluate(at, arma::abs(step).max() * (latest > 0 ? latest : 1), trial);
      const double gain = at.value - trial.value;
      is_trusted = gain > 0.7 * promised;
      if (!(gain > 0)) {
        if (at.value <= 1e-3 * enough.exact) return search.finish(Stop::converged, exact);
        if (has_preview && derivatives_ == Derivatives::preview && growth > 2) {
          return search.finish(Stop::converged, "the preview's derivatives lead no further");
        }
        at.is_modelled = at.drift == 0;
        damping *= std::exchange(growth, 2 * growth) * 2;
        continue;
      }
      search.record(trial.x, trial.value);
      const double left = trial.value / at.value;
      if (is_trusted && damping > first_choice) reach *= 1.5;
      damping *= is_trusted ? std::clamp(left, 1e-3, 0.2) : gain > 0.25 * promised ? 0.7 : 2;
      growth = 2;
      slow_steps = enough.is_negligible(gain, trial.value) ? slow_steps + 1 : 0;
      const bool near_enough =
          task.rough && trial.value < 1e-5 * first_value && arma::abs(step).max() < 0.03 * reach;
      if (slow_steps == 2 || near_enough) return search.finish(Stop::converged, stalled);
      if (trial.value <= enough.floor || (trial.value <= 1e-3 * enough.exact && left > 0.25)) {
        return search.finish(Stop::converged, exact);
      }
      // An old Gram matrix that has begun to mislead is replaced.
      if (at.drift > 0 && !is_trusted) trial.is_modelled = trial.drift == 0;
      const double done = 1 - std::pow(0.8, static_cast<double>(iteration + 1));
      progress.advance(done, 0.2 + 0.8 * done);
      std::swap(at, trial);
    }
    return search.finish(Stop::budget, "it reached its limit of iterations");
  }

  static constexpr const char* exact = "the fit is exact but for rounding";
  static constexpr const char* stalled = "the loss has stopped falling";

  std::size_t iterations_;
  Derivatives derivatives_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::LevenbergMarquardt)
