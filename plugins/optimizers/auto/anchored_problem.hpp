#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "takens/problem.hpp"

namespace takens::automatic {

/// A problem with a Gaussian prior around a start, which all its views share.
///
/// In an early window the data hardly feel the far side of a lattice. Without the prior, the terms
/// there follow the noise, and may cross 0 into a minimum with the wrong signs.
class AnchoredProblem final : public Problem {
 public:
  /// An infinite width leaves a coordinate free. The whole problem outlives it.
  AnchoredProblem(const Problem& whole, arma::vec centre, arma::vec widths);

  const arma::vec& lower() const override { return whole_.lower(); }
  const arma::vec& upper() const override { return whole_.upper(); }
  arma::vec residuals(const arma::vec& x) const override;
  void jacobian(const arma::vec& x, arma::vec& residuals, arma::mat& jacobian) const override;
  double value(const arma::vec& x) const override;
  double gradient(const arma::vec& x, arma::vec& gradient) const override;
  double normal_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) const override;
  std::vector<double> times() const override { return whole_.times(); }
  const Problem& view(const View& variant) const override;
  ProblemTraits traits() const override { return whole_.traits(); }

 private:
  /// The residuals of the prior.
  arma::vec pulls(const arma::vec& x) const { return stiffness_ % (x - centre_); }
  double prior_loss(const arma::vec& x) const { return arma::accu(arma::square(pulls(x))) / 2; }

  const Problem& whole_;
  arma::vec centre_;
  arma::vec widths_;
  arma::vec stiffness_;
  mutable std::mutex mutex_;
  mutable std::map<View, std::unique_ptr<AnchoredProblem>> views_;
};

}  // namespace takens::automatic
