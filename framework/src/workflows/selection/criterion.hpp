#pragma once

#include "workflows/selection/features.hpp"

namespace takens::selection {

/// What a selection minimises: the misfit of a model plus a fee for each feature, both as a χ².
/// It is the extended BIC of Chen and Chen, Biometrika 95, 759 (2008), with the noise estimated
/// where the residuals show more than the data state.
class Criterion {
 public:
  /// For the data of this problem, or view. The features outlive it. `is_likelihood` says that the
  /// loss is half a χ², so that its scale needs no estimate.
  Criterion(const Features& features, const FitProblem& problem, bool is_likelihood);

  /// χ² as long as that is no more than the number of values. Beyond, it grows so that a gain
  /// counts by its share of the misfit that remains. Only its differences mean something.
  double misfit(double loss) const;
  /// How many independent values the data have.
  double values() const { return values_; }
  /// The loss that adds 1 to that misfit.
  double unit(double loss) const;
  /// For one candidate of the lowest weight.
  double entry_fee() const { return entry_fee_; }
  /// What a feature adds to the fees of the others in a subset.
  double fee(std::size_t feature, const Subset& subset) const;
  double fees(const Subset& subset) const;
  double score(const Subset& subset, double loss) const;

 private:
  const Features& features_;
  double values_ = 0;
  /// The loss of the stated noise, or else of rounding. Below it, nothing is left to explain.
  double floor_ = 0;
  bool states_noise_;
  double entry_fee_ = 0;
  /// What each effect costs beyond the fees of its unknowns.
  std::vector<double> effect_fees_;
};

}  // namespace takens::selection
