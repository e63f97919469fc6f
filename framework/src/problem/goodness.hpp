#pragma once

#include <span>
#include <vector>

#include "forward/forward.hpp"
#include "takens/framework/result.hpp"

namespace takens {

/// Below this p-value a fit is a misfit. The tests of single flaws raise false alarms too, and find
/// most real faults sooner, so this test gets under half of the share that is allowed for those.
inline constexpr double misfit_level = 0.002;

/// The approximate variance of a deviance can fall to 0 or below where nearly all counts are 0. It
/// is kept at this share of the mean or above, lest any value be a misfit.
inline constexpr double least_variance_per_mean = 0.1;

/// The deviance of data that state their noise: χ² for a sigma, and twice the log-likelihood ratio
/// for counts. Its moments are those that it has if the predictions are the truth. With few counts
/// in an outcome, they are far from those of a χ² distribution.
struct Deviance {
  Deviance(const Forward& forward, const std::vector<double>& predicted);

  double value = 0;
  double mean = 0;
  double variance = 0;
  /// The derivative of `mean` by each prediction.
  std::vector<double> drift;
};

/// Tests a statistic with these moments against the scaled χ² distribution that has the same two
/// (Satterthwaite, Biometrics Bulletin 2, 110 (1946)). If that is nearly the ordinary test with
/// `plain_dof` degrees of freedom, it takes the ordinary one, whose numbers a reader expects.
Goodness calibrated(double value, double mean, double variance, double plain_dof);

/// Whether the residuals at x look like noise or rounding. It is quick, so that a search can ask.
bool is_explained(const Forward& forward, std::span<const double> x);

}  // namespace takens
