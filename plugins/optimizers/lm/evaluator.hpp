#pragma once

#include "quadratic_model.hpp"
#include "takens/quantum_problem.hpp"
#include "takens/search.hpp"

namespace takens::lm {

/// Corrects a reused Gram matrix for the change of the gradient over the last step, by the formula
/// of BFGS: Nocedal and Wright, Numerical Optimization (2006), equation 6.19.
inline void correct_gram(const QuadraticModel& from, QuadraticModel& to) {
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
    // A relaxation spends its time on the factorisation, which a correction would only fill in.
    may_reuse_ =
        derivatives == Derivatives::mixed ||
        (derivatives == Derivatives::exact && seconds > slow_jacobian_seconds &&
         seconds > slow_jacobian_in_values * value_seconds && problem.find<PauliForm>() == nullptr);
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

}  // namespace takens::lm
