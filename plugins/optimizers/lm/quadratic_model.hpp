#pragma once

#include "takens/problem.hpp"
#include "takens/symmetric.hpp"

namespace takens::lm {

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
inline arma::vec damped_step(const Problem& problem, const QuadraticModel& at, double damping) {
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
inline arma::vec step_within(const Problem& problem, const QuadraticModel& at, double trust_radius,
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
inline double first_damping(const SymmetricMatrix& gram) {
  constexpr double share_of_median = 1e-2;
  // Coordinates that the data don't depend on would pull the median down to 0.
  constexpr double least_relative_curvature = 1e-12;
  const arma::vec diagonal = gram.diagonal();
  const arma::vec nonzero =
      diagonal(arma::find(diagonal > least_relative_curvature * diagonal.max()));
  return nonzero.is_empty() ? 1 : share_of_median * arma::median(nonzero);
}

}  // namespace takens::lm
