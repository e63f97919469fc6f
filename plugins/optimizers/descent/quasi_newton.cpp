#include "quasi_newton.hpp"

#include <fmt/core.h>

#include "line_search.hpp"

namespace takens {
namespace {

/// The coordinates that lie on a bound and that `move` would take out through it.
arma::uvec blocked(const Problem& problem, const arma::vec& x, const arma::vec& move) {
  return arma::find((x <= problem.lower() && move < 0) || (x >= problem.upper() && move > 0));
}

/// The step to where a parabola with this value and slope touches 0, but no longer than 1.
arma::vec steepest_step(double value, const arma::vec& downhill) {
  const double slope = arma::norm(downhill);
  return downhill / slope * std::min(1.0, 2 * value / slope);
}

/// Tells when the value has all but ceased to fall.
class Stall {
 public:
  Stall(bool rough, double first_value)
      : least_gain_(rough ? 1e-4 : 1e-14), enough_(rough ? 1e-12 * first_value : 0) {}

  bool after(double before, double now) {
    constexpr int patience = 5;
    idle_ = before - now > least_gain_ * before ? 0 : idle_ + 1;
    return idle_ >= patience || now <= enough_;
  }

 private:
  double least_gain_;
  double enough_;
  int idle_ = 0;
};

}  // namespace

Summary quasi_newton(const Problem& problem, const Task& task, Curvature& curvature,
                     std::size_t iterations) {
  Search search(problem, task);
  if (search.must_end()) return search.finish_early();
  Iterate here = evaluate(search, task.start);
  if (!here.is_finite()) return search.finish(Stop::failed, "the loss is not finite at the start");
  search.record(here.x, here.value);

  const double exact_value = problem.traits().exact_value;
  Stall stall(task.rough, here.value);
  bool learnt = false;
  for (std::size_t iteration = 0; iteration < iterations; ++iteration) {
    arma::vec downhill = -here.gradient;
    const arma::uvec held = blocked(problem, here.x, downhill);
    downhill(held).zeros();
    if (here.value == 0 || downhill.is_zero()) {
      return search.finish(Stop::converged, "the gradient is zero");
    }
    arma::vec direction = learnt ? curvature.times(downhill) : steepest_step(here.value, downhill);
    direction(held).zeros();
    direction(blocked(problem, here.x, direction)).zeros();

    auto [next, walled] = arma::dot(direction, downhill) > 0
                              ? wolfe_search(problem, search, here, direction)
                              : LineResult{};
    if (next) search.record(next->x, next->value);
    if (search.must_end()) return search.finish_early();
    if (next ? stall.after(here.value, next->value) : !learnt || here.value <= exact_value) {
      return walled ? search.finish(Stop::failed, "the loss is not finite just downhill")
                    : search.finish(Stop::converged, "the loss has ceased to fall");
    }
    if (!next) {
      // The estimate may be at fault: let the plain gradient decide.
      curvature.forget();
      learnt = false;
      continue;
    }

    const arma::vec step = next->x - here.x;
    arma::vec change = next->gradient - here.gradient;
    change(held).zeros();  // so that the estimate is of the free coordinates' own Hessian
    if (arma::norm_dot(step, change) > 1e-12) {
      // The update is the same for any common factor; this one keeps tiny steps from underflow.
      const double length = arma::norm(step);
      curvature.learn(step / length, change / length);
      learnt = true;
    }
    here = std::move(*next);
  }
  return search.finish(Stop::budget, fmt::format("its {} iterations were spent", iterations));
}

}  // namespace takens
