#pragma once

#include <optional>

#include "problem/fit_problem.hpp"

namespace takens {

/// Judges whether further parameters lower the loss by more than they would by chance.
class Significance {
 public:
  /// `likelihood_unit` is the loss of a χ² of 2, if the loss is a likelihood whose noise holds.
  /// With that it applies the likelihood-ratio test. Without, the noise is estimated from the loss,
  /// as in the F test of nested models (Bates and Watts, Nonlinear Regression Analysis and Its
  /// Applications (1988), section 3.10).
  Significance(const FitProblem& problem, std::optional<double> likelihood_unit, bool is_misfit);

  /// The probability that `added` parameters take a loss of `before` down by `gain` or more.
  double chance(double gain, double before, double added) const;
  /// A gain counts if its chance, times the number of choices that it was the best of, is below.
  double level() const { return level_; }
  bool counts(double gain, double before, double added, double choices) const;

 private:
  std::optional<double> unit_;
  double dof_;
  double level_;
};

}  // namespace takens
