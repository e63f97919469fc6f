#pragma once

#include <optional>

#include "diagnosis/identifiability.hpp"

namespace takens {

/// How noise in the data carries into the coordinates, and whether the residuals are that noise.
/// It holds for any loss: the covariance is the sandwich A⁻¹ B A⁻¹ of the loss's curvature and the
/// variance of its gradient, which for the likelihood is the inverse Fisher information (White,
/// Econometrica 50, 1 (1982)).
struct Uncertainty {
  Uncertainty(const FitProblem& problem, const arma::vec& x, const Linearisation& linear,
              const NullSpace& null, std::size_t rank);

  /// Before any widening. Empty if there are no residuals to estimate the noise from. That of a
  /// large chip is sparse, and lacks the entries whose correlation is negligible.
  SymmetricMatrix covariance;
  std::optional<Goodness> goodness;
  /// If the loss is the likelihood of independent values, times a constant: its rise for a χ² of 2.
  std::optional<double> likelihood_unit;
  /// For each value, whether the loss gives it under half the usual weight, as a robust one may.
  std::vector<bool> is_discounted;
  /// For data that state no noise, as estimated: the variance of an expectation value, and that of
  /// a probability p over p (1 - p).
  double value_variance = 0;
  double outcome_variance = 0;
};

/// The inverse of a curvature within the directions that the data see.
arma::mat inverse_within(const arma::mat& curvature, const NullSpace& null);

/// The standard error of each of the model's terms, in scaled units, by first-order propagation
/// (JCGM 100:2008, section 5.2).
arma::vec term_errors(const FitProblem& problem, const arma::vec& x,
                      const SymmetricMatrix& covariance);

/// A prediction, kept a little inside its range: noise has no meaning outside, nor a finite weight
/// on the edge.
double inside_range(const Item& item, double predicted);

}  // namespace takens
