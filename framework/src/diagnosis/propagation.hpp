#pragma once

#include <armadillo>
#include <optional>

#include "forward/coordinates.hpp"

namespace takens {

/// Carries the errors of a result to values that depend on its parameters, to first order: JCGM
/// 100:2008, section 5.2.
class Propagation {
 public:
  Propagation(const Result& result, const Coordinates& coordinates);

  /// For one row of derivatives by the coordinates. Nothing if the result leaves that value open.
  std::optional<double> error(const Jacobian& derivatives, std::size_t row) const;

 private:
  /// All in coordinates. Unknown entries are NaN.
  arma::mat covariance_;
  /// A column of length 1 for each blind direction.
  arma::mat blind_;
};

}  // namespace takens
