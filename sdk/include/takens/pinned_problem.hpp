#pragma once

#include "takens/problem.hpp"

namespace takens {

/// A problem with one coordinate held at a value. The whole problem outlives it.
class PinnedProblem final : public Problem {
 public:
  PinnedProblem(const Problem& whole, arma::uword coordinate, double value)
      : whole_(whole), lower_(whole.lower()), upper_(whole.upper()) {
    lower_[coordinate] = upper_[coordinate] = value;
  }

  const arma::vec& lower() const override { return lower_; }
  const arma::vec& upper() const override { return upper_; }
  arma::vec residuals(const arma::vec& x) const override { return whole_.residuals(x); }
  void jacobian(const arma::vec& x, arma::vec& residuals, arma::mat& jacobian) const override {
    whole_.jacobian(x, residuals, jacobian);
  }
  double value(const arma::vec& x) const override { return whole_.value(x); }
  double gradient(const arma::vec& x, arma::vec& gradient) const override {
    return whole_.gradient(x, gradient);
  }
  /// The held coordinate is cut loose from the others, so that no step counts on moving it.
  double normal_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) const override {
    const double value = whole_.normal_equations(x, gradient, gram);
    const arma::uvec held = arma::find(lower_ == upper_);
    gradient(held).zeros();
    gram.rows(held).zeros();
    gram.cols(held).zeros();
    return value;
  }
  std::vector<double> times() const override { return whole_.times(); }
  ProblemTraits traits() const override { return whole_.traits(); }

 private:
  const Problem& whole_;
  arma::vec lower_;
  arma::vec upper_;
};

}  // namespace takens
