#include "auto/anchored_problem.hpp"

#include <boost/test/unit_test.hpp>

#include "takens/differences.hpp"

using namespace takens;
using takens::automatic::AnchoredProblem;

namespace {

/// Two residuals with a standard error of 0.1, which don't feel the last coordinate.
class BlindToTheLast final : public Problem {
 public:
  const arma::vec& lower() const override { return lower_; }
  const arma::vec& upper() const override { return upper_; }
  arma::vec residuals(const arma::vec& x) const override { return {x[0] * x[1], x[1] - 1}; }
  void jacobian(const arma::vec& x, arma::vec& values, arma::mat& slopes) const override {
    values = residuals(x);
    slopes = {{x[1], x[0], 0}, {0, 1, 0}};
  }
  ProblemTraits traits() const override { return {.noise_unit = 0.01}; }

 private:
  arma::vec upper_{9, 9, 9};
  arma::vec lower_ = -upper_;
};

struct Anchored {
  BlindToTheLast plain;
  AnchoredProblem anchored{plain, {0, 1, 2}, {arma::datum::inf, 0.2, 0.5}};
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(one_width_costs_as_much_as_one_standard_error, Anchored) {
  BOOST_CHECK_CLOSE(anchored.value({0, 1, 2.5}), plain.value({0.1, 1, 0}), 1e-10);
  BOOST_CHECK_EQUAL(anchored.value({5, 1, 2}), plain.value({5, 1, 2}));
}

BOOST_FIXTURE_TEST_CASE(anchored_derivatives_match_finite_differences, Anchored) {
  const arma::vec x{0.3, -0.7, 1.1};
  arma::vec values;
  arma::mat slopes;
  anchored.jacobian(x, values, slopes);
  for (arma::uword k = 0; k < x.n_elem; ++k) {
    const auto shifted = [&](double shift) {
      arma::vec moved = x;
      moved[k] += shift;
      return arma::conv_to<std::vector<double>>::from(anchored.residuals(moved));
    };
    BOOST_CHECK_SMALL(arma::norm(slopes.col(k) - arma::vec(differentiate(shifted, 1e-3))), 1e-9);
  }
  arma::vec gradient;
  arma::mat gram;
  BOOST_CHECK_CLOSE(anchored.gradient(x, gradient), arma::dot(values, values) / 2, 1e-10);
  BOOST_CHECK_SMALL(arma::norm(gradient - slopes.t() * values), 1e-12);
  BOOST_CHECK_CLOSE(anchored.normal_equations(x, gradient, gram), anchored.value(x), 1e-10);
  BOOST_CHECK_SMALL(arma::norm(gradient - slopes.t() * values), 1e-12);
  BOOST_CHECK_SMALL(arma::norm(gram - slopes.t() * slopes), 1e-12);
}
