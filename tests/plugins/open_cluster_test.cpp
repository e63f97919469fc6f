#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/files.hpp"
#include "support/lattices.hpp"
#include "support/probing.hpp"
#include "support/reference.hpp"
#include "takens/framework/fit.hpp"
#include "takens/model_extensions.hpp"

using namespace takens;
using namespace takens::test;
using namespace takens::test::probing;

namespace {

Spec open_ising(const std::string& lattice) {
  return Spec{"lindblad"}.wrapping(Spec::parse(ising_spec(lattice, "open")));
}

std::string clusters_of(const Spec& inner, const std::string& radius) {
  return Spec{"cluster"}.with("radius", radius).wrapping(inner).text();
}

/// The paper's disorder, with rates from 0.05 to 0.3.
Values open_disorder(const Model& model, Random& random) {
  Values point = disorder(model, random);
  for (std::size_t k = 0; k < point.size(); ++k) {
    if (model.parameters()[k].role == Parameter::Role::rate) point[k] = random.uniform(0.05, 0.3);
  }
  return point;
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_error_falls_with_the_radius_and_is_estimated) {
  for (const std::string lattice : {"8", "2x4"}) {
    Random random(0);
    const auto exact = make_model(open_ising(lattice).text(), 8);
    const Values point = open_disorder(*exact, random);
    std::vector<Measurement> measurements = one_site_values(8);
    measurements.push_back(expect_on("ZZ", {1, 2}));
    const Experiment experiment = product_experiment(8, measurements, 2, random);
    const Values truth = predictions(*exact, experiment, point);
    Values errors;
    for (const std::string radius : {"1", "2", "3"}) {
      const auto model = make_model(clusters_of(open_ising(lattice), radius), 8);
      const double error = largest_difference(predictions(*model, experiment, point), truth);
      const double estimate = model->find<Approximation>()->error(experiment, {point});
      BOOST_TEST_MESSAGE(lattice << ", radius " << radius << ": " << error << ", " << estimate);
      BOOST_CHECK_GT(estimate, error / 2);
      BOOST_CHECK_LT(estimate, 10 * error);
      errors.push_back(error);
    }
    BOOST_CHECK_LT(errors[2], errors[0] / 20);
    const auto whole = make_model(clusters_of(open_ising(lattice), "7"), 8);
    BOOST_CHECK_SMALL(largest_difference(predictions(*whole, experiment, point), truth), 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(its_derivatives_match_finite_differences) {
  Random random(1);
  const auto model = make_model(clusters_of(open_ising("2x4"), "2"), 8);
  check_derivatives(
      *model, product_experiment(8, {expect_on("X", {1}), expect_on("YZ", {0, 4})}, 1, random),
      open_disorder(*model, random), 0.05);
}

BOOST_AUTO_TEST_CASE(uncoupled_driven_qubits_reach_their_steady_state) {
  // The optical Bloch equations, for H = -h X: <Z> = 1 / (1 + 4 h² T1 T2).
  const auto model = make_model(
      "cluster:radius=1,inner=lindblad,inner.inner=ising,inner.inner.lattice=60,inner.inner.axes=x",
      60);
  Values point{0, 0.7};
  point.resize(62, 1.5);
  point.resize(122, 0.4);
  const Experiment experiment =
      grid({State::from_label(std::string(60, '+'))}, {expect_on("Z", {41})}, {40});
  BOOST_CHECK_SMALL(
      predictions(*model, experiment, point)[0] - 1 / (1 + 4 * 0.7 * 0.7 / 1.5 / (1.5 / 2 + 0.4)),
      1e-12);
  BOOST_CHECK(!model->traits().closed);
}

BOOST_AUTO_TEST_CASE(a_driven_chain_gives_its_couplings_and_rates) {
  Random random(2);
  const auto exact = make_model(open_ising("8").text(), 8);
  const Values truth = open_disorder(*exact, random);
  const Experiment experiment = product_experiment(8, one_site_values(8), 5, random);
  const Values values = predictions(*exact, experiment, truth);
  Dataset data{.notation = {8}};
  for (const Measurement& measurement : experiment.measurements)
    data.measurements.push_back({sparse_label(measurement.sum()[0].string), measurement});
  for (const Run& run : experiment.runs) {
    for (const auto [time, measurement] : run.probes) {
      data.records.push_back({data.states.size(), measurement, time,
                              values[data.records.size()] + 0.01 * random.normal(), 0.01});
    }
    data.states.push_back(run.state);
  }
  const Result result =
      fit(data, {.model = clusters_of(open_ising("8"), "2"), .optimizer = "auto:effort=0.01"});
  BOOST_CHECK(!result.has("misfit"));
  for (std::size_t k = 0; k < truth.size(); ++k)
    BOOST_CHECK_SMALL(result.parameters[k].value - truth[k],
                      4 * result.parameters[k].error.value_or(0));
}
