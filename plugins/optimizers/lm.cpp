#include "takens/progress.hpp"
#include "takens/search.hpp"

namespace takens {
namespace {

/// The quadratic model of the problem at one point.
struct Local {
  arma::vec x;
  double value = 0;
  arma::vec gradient;
  arma::mat gram;
};

/// The damped step, which leaves alone the coordinates that press against a bound.
/// Empty if the system can't be solved.
arma::vec damped_step(const Problem& problem, const Local& at, double damping) {
  arma::mat system = at.gram;
  arma::vec pull = -at.gradient;
  for (arma::uword k = 0; k < pull.n_elem; ++k) {
    if ((at.x[k] <= problem.lower()[k] && pull[k] < 0) ||
        (at.x[k] >= problem.upper()[k] && pull[k] > 0)) {
      system.row(k).zeros();
      system.col(k).zeros();
      pull[k] = 0;
    }
    system.at(k, k) += damping;
  }
  using namespace arma::solve_opts;
  arma::vec step;
  if (!arma::solve(step, system, pull, likely_sympd + fast + no_approx + no_band + no_trimat)) {
    return {};
  }
  return step;
}

double first_damping(const arma::mat& gram) {
  const arma::vec diagonal = gram.diag();
  const arma::vec felt = diagonal(arma::find(diagonal > 1e-12 * diagonal.max()));
  return felt.is_empty() ? 1 : 1e-2 * arma::median(felt);
}

class LevenbergMarquardt final : public Optimizer {
 public:
  static Declaration declare() {
    return {.name = "lm",
            .summary = "Levenberg-Marquardt: the nearest minimum, to rounding error",
            .details =
                "With `jacobian=preview` it takes the derivatives of a costly model from its cheap "
                "approximation. The residuals stay exact, and so does a perfect fit.",
            .options =
                {Option::integer("iterations", "the most steps to try").at_least(1).or_else("500"),
                 Option::choice("jacobian", {"exact", "preview"}, "whose derivatives to use")
                     .or_else("exact")},
            .examples = {{}, {"jacobian=preview"}}};
  }

  explicit LevenbergMarquardt(const Options& options)
      : iterations_(options.integer("iterations")),
        preview_(options.text("jacobian") == "preview") {}

  OptimizerTraits traits() const override { return {.accuracy = 1e-9}; }

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    Search search(problem, task);
    const ProblemTraits traits = problem.traits();
    const auto linearise = [&](Local& at) {
      at.value = preview_ ? search.preview_equations(at.x, at.gradient, at.gram)
                          : search.normal_equations(at.x, at.gradient, at.gram);
      return std::isfinite(at.value) && at.gradient.is_finite() && at.gram.is_finite();
    };
    if (search.must_end()) return search.finish_early();
    Local at{task.start};
    if (!linearise(at)) return search.finish(Stop::failed, "the loss isn't finite at its start");
    search.record(at.x, at.value);

    // Past a radian or two at the latest time, a linear model of the signals says nothing.
    const std::vector<double> times = problem.times();
    const double latest = times.empty() ? 0 : std::max(times.back(), -times.front());
    double reach = latest > 0 ? 1 / latest : arma::datum::inf;
    // Where a Jacobian costs little more than a value, a trial step gets one at once.
    const double jacobian_seconds = preview_
                                        ? problem.view({.preview = true}).traits().jacobian_seconds
                                        : traits.jacobian_seconds;
    const bool eager = jacobian_seconds < 2 * traits.value_seconds;
    const double patience = task.rough ? 1e-2 : 1e-11;
    const double negligible = (task.rough ? 0.1 : 1e-8) * traits.noise_unit;
    const std::size_t iterations =
        task.rough ? std::min<std::size_t>(iterations_, 40) : iterations_;
    // The last digit is worth a further Jacobian only where that is cheap.
    const double floor = (jacobian_seconds < 1e-3 ? 1e-10 : 1e-7) * traits.exact_value;
    const double first_value = at.value;
    const Progress progress("");

    double damping = first_damping(at.gram);
    double growth = 2;
    int slow_steps = 0;
    Local trial;
    for (std::size_t iteration = 0; iteration < iterations; ++iteration) {
      if (at.value <= floor) return search.finish(Stop::converged, exact);
      if (search.must_end()) return search.finish_early();
      damping = std::max(damping, 1e-15 * at.gram.diag().max() + 1e-300);
      arma::vec step = damped_step(problem, at, damping);
      bool was_limited = false;
      for (int tries = 0; tries < 40 && (step.is_empty() || arma::abs(step).max() > reach);
           ++tries) {
        damping *= step.is_empty() ? 10 : std::max(3.0, arma::abs(step).max() / reach);
        step = damped_step(problem, at, damping);
        was_limited = true;
      }
      if (step.is_empty()) return search.finish(Stop::failed, "its equations have no solution");
      trial.x = problem.clamp(at.x + step);
      const bool was_clamped = arma::any(trial.x != at.x + step);
      step = trial.x - at.x;
      const double promised = -arma::dot(step, at.gradient + at.gram * step / 2);
      const bool is_tiny = arma::norm(step) <= 2e-16 * arma::norm(at.x);
      if (is_tiny || (!was_clamped && promised <= 1e-15 * at.value)) {
        return search.finish(Stop::converged, "no step lowers the loss");
      }
      if (!eager) {
        trial.value = search.value(trial.x);
      } else if (!linearise(trial)) {
        trial.value = arma::datum::nan;
      }
      const double gain = at.value - trial.value;
      if (!(gain > 0)) {
        if (at.value <= 1e-3 * traits.exact_value) return search.finish(Stop::converged, exact);
        damping *= std::exchange(growth, 2 * growth) * 2;
        continue;
      }
      search.record(trial.x, trial.value);
      const double left = trial.value / at.value;
      if (gain > 0.7 * promised) {
        damping *= std::clamp(left, 1e-3, 0.2);
        if (was_limited) reach *= 1.5;
      } else {
        damping *= gain > 0.25 * promised ? 0.7 : 2;
      }
      growth = 2;
      slow_steps = gain <= patience * trial.value + negligible ? slow_steps + 1 : 0;
      const bool near_enough =
          task.rough && trial.value < 1e-5 * first_value && arma::abs(step).max() < 0.03 * reach;
      if (slow_steps == 2 || near_enough) {
        return search.finish(Stop::converged, "the loss has stopped falling");
      }
      if (trial.value <= floor || (trial.value <= 1e-3 * traits.exact_value && left > 0.25)) {
        return search.finish(Stop::converged, exact);
      }
      const double done = 1 - std::pow(0.8, static_cast<double>(iteration + 1));
      progress.advance(done, 0.2 + 0.8 * done);
      if (search.must_end()) return search.finish_early();
      if (!eager && !linearise(trial)) {
        return search.finish(Stop::failed, "the derivatives aren't finite");
      }
      std::swap(at, trial);
    }
    return search.finish(Stop::budget, "it reached its limit of iterations");
  }

  static constexpr const char* exact = "the fit is exact but for rounding";

  std::size_t iterations_;
  bool preview_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::LevenbergMarquardt)
