#pragma once

#include "problem/fit_problem.hpp"

/// The scales on which a diagnosis compares values of the loss, whichever loss that is.
namespace takens {

/// The truth falls this far behind a false minimum in at most one case of ten thousand: the
/// difference in χ² between two fixed curves is normal with mean d and variance 4d, so it falls
/// below -14 by 3.7 σ at the least.
inline constexpr double equal_chi_square = 14;

/// The loss that corresponds to a χ² of 2: from the stated noise, or from the residuals if they
/// show more. `value` is the best loss.
double noise_unit(const FitProblem& problem, double value);

/// How far above the best loss, `value`, a fit is as good.
double equal_loss(const FitProblem& problem, double value);

/// The loss of predicting each trace's mean at all its times.
double loss_without_motion(const FitProblem& problem);

/// Whether the data state no noise, and this loss is that of residuals below about 1e-5.
bool is_noiseless(const FitProblem& problem, double value);

}  // namespace takens
