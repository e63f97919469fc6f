#pragma once

#include <armadillo>
#include <optional>

#include "forward/coordinates.hpp"

namespace takens {

/// Carries the errors of a result to values that depend on its parameters, to first order: JCGM
/// 100:2008, section 5.2.
class Propagation {
 public:
  /// The result outlives it.
  Propagation(const Result& result, const Coordinates& coordinates);

  /// For one row of derivatives by the coordinates. Nothing if the result leaves that value open.
  std::optional<double> error(const Jacobian& derivatives, std::size_t row) const;

 private:
  /// A coordinate's row among the result's correlations, and what turns those into covariances.
  struct Link {
    std::size_t row = 0;
    double factor = 0;
  };

  /// Of two coordinates; NaN if it isn't known.
  double covariance(std::size_t a, std::size_t b) const;

  const Result& result_;
  std::vector<std::optional<Link>> links_;
  std::size_t rows_ = 0;
  bool is_seen_ = false;
  /// A column of length 1 for each blind direction.
  arma::mat blind_;
};

}  // namespace takens
