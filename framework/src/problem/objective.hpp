#pragma once

#include <armadillo>
#include <memory>
#include <vector>

#include "forward/forward.hpp"
#include "problem/priors.hpp"
#include "takens/symmetric.hpp"

namespace takens {

/// The loss of predictions: ½ Σ residual², over the loss plugin's residuals and then the model's
/// penalties and the priors, with its derivatives. It only computes, and remembers nothing. The
/// loss outlives it.
class Objective {
 public:
  Objective(std::shared_ptr<const Forward> forward, const Loss& loss, double scatter);

  /// The loss plugin's part, times residual_scale().
  struct Residuals {
    std::vector<double> values;
    std::vector<double> slopes;  ///< the derivative of each by its prediction
    double loss = 0;
  };

  const Forward& forward() const { return *forward_; }
  const Loss& loss() const { return loss_; }
  const Priors& priors() const { return priors_; }
  /// The root of Loss::weight().
  double residual_scale() const { return residual_scale_; }
  /// The number of residuals, with the penalties.
  std::size_t size() const { return forward_->size() + penalty_count_; }

  Residuals compare(const std::vector<double>& predicted) const;
  /// The model's penalties, and then the priors. Their derivatives by the coordinates go to
  /// `derivatives` unless null.
  std::vector<double> penalties(const arma::vec& x, std::vector<Entry>* derivatives) const;

  arma::vec residuals(const arma::vec& x) const;
  double value(const arma::vec& x) const;
  /// Returns the value.
  double gradient(const arma::vec& x, arma::vec& gradient) const;

  // These take the predictions at x and their derivatives, which may be a cheaper model's.

  /// Writes the residuals, and these columns of their Jacobian.
  void jacobian(const arma::vec& x, const std::vector<double>& predicted,
                const Jacobian& derivatives, const arma::uvec& columns, arma::vec& residuals,
                arma::mat& jacobian) const;
  /// Returns the value, and writes Jᵀr and JᵀJ.
  double normal_equations(const arma::vec& x, const std::vector<double>& predicted,
                          const Jacobian& derivatives, arma::vec& gradient,
                          SymmetricMatrix& gram) const;

 private:
  /// Adds the penalties' share to a value, and to the gradient and Gram matrix unless null.
  double with_penalties(const arma::vec& x, double value, arma::vec* gradient,
                        SymmetricMatrix* gram) const;

  std::shared_ptr<const Forward> forward_;
  const Loss& loss_;
  double residual_scale_;
  Priors priors_;
  std::size_t penalty_count_;
};

}  // namespace takens
