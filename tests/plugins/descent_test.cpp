// The local optimizers that work from gradients, on problems whose minima are known.
#include <boost/test/unit_test.hpp>

#include "takens/framework/plugin_factory.hpp"
#include "takens/optimizer.hpp"

namespace takens {
namespace {

const Registry& registry() {
  static const Registry bundled;
  return bundled;
}

Summary minimize(const std::string& spec, const Problem& problem, const Task& task) {
  Inputs inputs;
  return PluginFactory(registry(), inputs, {}).make<Optimizer>(spec)->minimize(problem, task);
}

std::vector<std::string> with_nlopt(std::vector<std::string> specs,
                                    const std::vector<std::string>& algorithms) {
  if (!registry().has(Kind::optimizer, "nlopt")) {
    BOOST_TEST_MESSAGE("skipped nlopt: NLopt is not installed");
    return specs;
  }
  for (const auto& algorithm : algorithms) specs.push_back("nlopt:algorithm=" + algorithm);
  return specs;
}

std::vector<std::string> every_optimizer() {
  return with_nlopt({"bfgs", "lbfgs", "adam", "rmsprop"}, {"lbfgs", "slsqp", "LN_BOBYQA"});
}

/// Rosenbrock's valley, times `scale`: the residuals 1 - x and steepness · (y - x²).
struct Valley : Problem {
  double steepness = 10;
  double scale = 1;
  double cliff = arma::datum::inf;  ///< beyond this x, values are NaN
  arma::vec floor{-arma::datum::inf, -arma::datum::inf};
  arma::vec ceiling{arma::datum::inf, arma::datum::inf};
  mutable std::size_t calls = 0;
  mutable bool trespassed = false;

  const arma::vec& lower() const override { return floor; }
  const arma::vec& upper() const override { return ceiling; }

  arma::vec residuals(const arma::vec& x) const override {
    ++calls;
    for (const int k : {0, 1}) trespassed = trespassed || x[k] < floor[k] || x[k] > ceiling[k];
    if (x[0] > cliff) return {arma::datum::nan, arma::datum::nan};
    return {scale * (1 - x[0]), scale * steepness * (x[1] - x[0] * x[0])};
  }

  void jacobian(const arma::vec& x, arma::vec& values, arma::mat& derivatives) const override {
    values = residuals(x);
    derivatives = {{-scale, 0}, {-2 * scale * steepness * x[0], scale * steepness}};
  }
};

double miss(const Summary& summary, double x, double y) {
  return std::hypot(summary.best.x[0] - x, summary.best.x[1] - y);
}

BOOST_AUTO_TEST_CASE(quasi_newton_reaches_rounding_error_at_any_scale) {
  for (const auto& spec : with_nlopt({"bfgs", "lbfgs", "lbfgs:memory=3"}, {"lbfgs", "slsqp"})) {
    for (const double scale : {1e-12, 1.0, 1e9}) {
      BOOST_TEST_INFO_SCOPE(spec << " at scale " << scale);
      Valley valley;
      valley.scale = scale;
      const Summary summary = minimize(spec, valley, {.start = {-1.2, 1}});
      BOOST_TEST((summary.reason == Stop::converged));
      BOOST_TEST(miss(summary, 1, 1) < 1e-14);
      BOOST_TEST(summary.evaluations < 300U);
      BOOST_TEST(summary.evaluations == valley.calls);
    }
  }
}

BOOST_AUTO_TEST_CASE(minima_on_bounds_are_found_from_inside) {
  for (const auto& spec : every_optimizer()) {
    BOOST_TEST_INFO_SCOPE(spec);
    Valley valley;
    valley.steepness = 1;
    valley.ceiling[0] = 0.5;
    const Summary on_edge = minimize(spec, valley, {.start = {-1, 1}});
    BOOST_TEST((on_edge.reason == Stop::converged));
    BOOST_TEST(miss(on_edge, 0.5, 0.25) < 1e-6);
    valley.floor[1] = 0.75;
    BOOST_TEST(miss(minimize(spec, valley, {.start = {0.5 - 1e-15, 2}}), 0.5, 0.75) < 1e-6);
    valley.ceiling[0] = 3;
    BOOST_TEST(miss(minimize(spec, valley, {.start = {3, 0.75}}), 1, 1) < 1e-6);
    BOOST_TEST(!valley.trespassed);
  }
}

BOOST_AUTO_TEST_CASE(values_that_are_not_finite_are_bad_steps) {
  for (const auto& spec : every_optimizer()) {
    BOOST_TEST_INFO_SCOPE(spec);
    Valley valley;
    valley.steepness = 1;
    valley.cliff = 1.02;
    BOOST_TEST(miss(minimize(spec, valley, {.start = {0.5, 0.2}}), 1, 1) < 1e-4);
    // With the minimum beyond the cliff, the best point is at its edge and is no minimum.
    valley.cliff = 0.7;
    BOOST_TEST((minimize(spec, valley, {.start = {0.5, 1.5}}).reason != Stop::converged));
    BOOST_TEST((minimize(spec, valley, {.start = {2, 1}}).reason == Stop::failed));
  }
}

BOOST_AUTO_TEST_CASE(budgets_stops_and_histories_are_honoured) {
  for (const auto& spec : every_optimizer()) {
    BOOST_TEST_INFO_SCOPE(spec);
    for (const std::size_t budget : {0, 1, 2, 7}) {
      const Valley valley;
      const Summary cut = minimize(spec, valley, {.start = {-1.2, 1}, .max_evaluations = budget});
      BOOST_TEST((cut.reason == Stop::budget));
      BOOST_TEST(valley.calls == budget);
    }
    Valley valley;
    const Summary stopped =
        minimize(spec, valley, {.start = {-1.2, 1}, .stop = [&] { return valley.calls >= 5; }});
    BOOST_TEST((stopped.reason == Stop::requested));
    BOOST_TEST(valley.calls == 5U);
    BOOST_TEST(stopped.history.empty());

    valley.steepness = 2;
    const Summary full = minimize(spec, valley, {.start = {-1.2, 1}, .record_history = true});
    const Summary rough = minimize(spec, valley, {.start = {-1.2, 1}, .rough = true});
    BOOST_TEST(rough.evaluations < full.evaluations);
    BOOST_TEST(miss(rough, 1, 1) < 1e-2);
    BOOST_TEST_REQUIRE(full.history.size() > 5U);
    for (const auto& point : full.history) BOOST_TEST(point.value == valley.value(point.x));
  }
}

// From (0, 0) in a flat valley, y stays 0 and the gradient by x is x - 1.
BOOST_AUTO_TEST_CASE(adam_and_rmsprop_take_the_published_steps) {
  Valley flat;
  flat.steepness = 0;
  const Task task{.start = {0, 0}, .record_history = true};

  const Summary adam = minimize("adam:rate=0.1,iterations=2,epsilon=1e-30", flat, task);
  const double mean = (0.09 * 1 + 0.1 * 0.9) / 0.19;
  const double square = (0.000999 * 1 + 0.001 * 0.81) / 0.001999;
  BOOST_TEST(std::abs(adam.history.at(1).x[0] - 0.1) < 1e-13);
  BOOST_TEST(std::abs(adam.history.at(2).x[0] - (0.1 + 0.1 * mean / std::sqrt(square))) < 1e-13);
  BOOST_TEST((adam.reason == Stop::budget));

  const Summary rmsprop = minimize("rmsprop:rate=0.1,iterations=2,epsilon=1e-30", flat, task);
  const double first = 0.1 / std::sqrt(0.1);
  const double second = 0.1 * (1 - first) / std::sqrt(0.09 + 0.1 * (1 - first) * (1 - first));
  BOOST_TEST(std::abs(rmsprop.history.at(2).x[0] - (first + second)) < 1e-13);
  BOOST_CHECK_THROW(minimize("adam:beta1=1", flat, task), InputError);
}

BOOST_AUTO_TEST_CASE(a_rate_falls_geometrically_and_a_history_keeps_each_epoch) {
  Valley flat;
  flat.steepness = 0;
  // With no memory, each step is as long as the rate: 0.1, 0.05, 0.025 and 0.0125.
  const Summary adam =
      minimize("adam:rate=0.1,final=0.0625,iterations=4,epoch=2,beta1=0,beta2=0,epsilon=1e-30",
               flat, {.start = {0, 0}, .record_history = true});
  BOOST_TEST_REQUIRE(adam.history.size() == 3U);
  BOOST_TEST(std::abs(adam.history[1].x[0] - 0.15) < 1e-13);
  BOOST_TEST(std::abs(adam.history[2].x[0] - 0.1875) < 1e-13);
}

BOOST_AUTO_TEST_CASE(each_algorithm_of_nlopt_descends) {
  Valley valley;
  valley.steepness = 1;
  for (const auto& spec : with_nlopt({}, {"mma", "ccsaq", "var2", "tnewton", "cobyla", "neldermead",
                                          "sbplx", "direct", "direct_l", "crs2_lm", "isres"})) {
    BOOST_TEST_INFO_SCOPE(spec);
    BOOST_TEST(miss(minimize(spec, valley, {.start = {-1.2, 1}}), 1, 1) < 1e-6);
  }
  BOOST_CHECK_THROW(minimize("nlopt:algorithm=guess", valley, {.start = {0, 0}}), InputError);
}

}  // namespace
}  // namespace takens
