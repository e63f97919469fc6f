#pragma once

#include "forward/forward.hpp"

namespace takens {

/// Until a fit has measured it, the noise of values that state none is taken to be this share of
/// half their range. Only the weight of a prior depends on it.
inline constexpr double assumed_scatter = 0.02;

/// The user's Gaussian priors. Each counts as one more measurement, of its own parameter.
class Priors {
 public:
  /// `residual_scale` is the root of the loss's weight, and `scatter` the noise of values that
  /// state none.
  Priors(const Forward& forward, const Loss& loss, double residual_scale, double scatter);

  /// The coordinates that have one.
  const std::vector<std::size_t>& places() const { return places_; }
  /// The residual of a value that is one standard error off, whatever the loss is.
  double unit() const { return unit_; }

  /// Appends the residuals, and their derivatives unless that is null.
  void append(std::span<const double> x, std::vector<double>& residuals,
              std::vector<Entry>* derivatives) const;
  double chi_square(std::span<const double> x) const;

 private:
  const Coordinates& coordinates_;
  std::vector<std::size_t> places_;
  double unit_ = 1;
};

}  // namespace takens
