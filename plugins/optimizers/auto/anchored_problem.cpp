#include "anchored_problem.hpp"

namespace takens::automatic {
namespace {

/// Twice the loss of one residual of one standard error.
double noise_unit_or_usual(const ProblemTraits& traits) {
  // Data that state no noise are taken to have 1% of their range. ProblemTraits::exact_value is the
  // loss of residuals that are this many times smaller.
  constexpr double usual_noise_over_rounding = 1e9;
  if (traits.noise_unit > 0) return traits.noise_unit;
  return 2 * traits.exact_value * usual_noise_over_rounding * usual_noise_over_rounding /
         static_cast<double>(std::max<std::size_t>(traits.residuals, 1));
}

}  // namespace

AnchoredProblem::AnchoredProblem(const Problem& whole, arma::vec centre, arma::vec widths)
    : whole_(whole),
      centre_(std::move(centre)),
      widths_(std::move(widths)),
      stiffness_(std::sqrt(noise_unit_or_usual(whole.traits())) / widths_) {}

arma::vec AnchoredProblem::residuals(const arma::vec& x) const {
  return arma::join_cols(whole_.residuals(x), pulls(x));
}

void AnchoredProblem::jacobian(const arma::vec& x, arma::vec& residuals,
                               arma::mat& jacobian) const {
  whole_.jacobian(x, residuals, jacobian);
  residuals = arma::join_cols(residuals, pulls(x));
  jacobian = arma::join_cols(jacobian, arma::diagmat(stiffness_));
}

double AnchoredProblem::value(const arma::vec& x) const { return whole_.value(x) + prior_loss(x); }

double AnchoredProblem::gradient(const arma::vec& x, arma::vec& gradient) const {
  const double value = whole_.gradient(x, gradient);
  gradient += stiffness_ % pulls(x);
  return value + prior_loss(x);
}

double AnchoredProblem::normal_equations(const arma::vec& x, arma::vec& gradient,
                                         arma::mat& gram) const {
  const double value = whole_.normal_equations(x, gradient, gram);
  gradient += stiffness_ % pulls(x);
  gram.diag() += arma::square(stiffness_);
  return value + prior_loss(x);
}

const Problem& AnchoredProblem::view(const View& variant) const {
  const Problem& plain = whole_.view(variant);
  if (&plain == &whole_) return *this;
  const std::scoped_lock lock(mutex_);
  std::unique_ptr<AnchoredProblem>& own = views_[variant];
  if (own == nullptr) own = std::make_unique<AnchoredProblem>(plain, centre_, widths_);
  return *own;
}

}  // namespace takens::automatic
