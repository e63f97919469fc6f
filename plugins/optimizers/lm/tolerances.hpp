#pragma once

#include "takens/problem.hpp"

namespace takens::lm {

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

}  // namespace takens::lm
