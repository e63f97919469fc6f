#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/files.hpp"
#include "support/free_fermions.hpp"
#include "support/lattices.hpp"
#include "support/reference.hpp"
#include "takens/differences.hpp"
#include "takens/model_extensions.hpp"
#include "takens/runtime.hpp"

using namespace takens;
using namespace takens::test;

namespace {

Measurement pauli(std::string_view letters, const std::vector<std::size_t>& qubits) {
  return Measurement::expectation({{PauliString(letters, qubits), 1}});
}

const Approximation& approximation(const Model& model) { return *model.find<Approximation>(); }

/// Sums, outcomes, and pairs of sites that are near, far, and on a ball that must be split.
std::vector<Measurement> mixed_measurements(std::size_t neighbour, std::size_t far) {
  return {pauli("Y", {0}),
          pauli("XZ", {0, neighbour}),
          pauli("YX", {0, far}),
          Measurement::outcomes(PauliString("XY", {0, neighbour})),
          Measurement::outcomes(PauliString("ZX", {0, far})),
          Measurement::expectation({{PauliString(), 0.3},
                                    {PauliString("Z", {neighbour}), -0.7},
                                    {PauliString("X", {far}), 1.2}})};
}

void check_derivatives(const Model& model, const Experiment& experiment, Random& random) {
  std::vector<double> parameters(model.parameters().size());
  std::vector<double> direction(parameters.size());
  for (double& value : parameters) value = 0.5 * random.normal();
  for (double& value : direction) value = random.normal();
  const double offset = 0.03;
  const auto predictor = model.prepare(experiment);
  const auto moved = [&](double step, double delay) {
    std::vector<double> point = parameters;
    for (std::size_t k = 0; k < point.size(); ++k) point[k] += step * direction[k];
    std::vector<double> values(experiment.rows());
    predictor->predict({point, offset + delay}, values);
    return values;
  };
  std::vector<double> values(experiment.rows());
  const Jacobian jacobian = predictor->differentiate({parameters, offset}, values);
  BOOST_TEST(largest_difference(values, moved(0, 0)) < 1e-13);
  std::vector<double> along(values.size());
  for (std::size_t row = 0; row < values.size(); ++row) {
    for (std::size_t k = 0; k < direction.size(); ++k)
      along[row] += jacobian.at(row, k) * direction[k];
  }
  BOOST_TEST(largest_difference(along, differentiate([&](double s) { return moved(s, 0); }, 5e-4)) <
             1e-9);

  std::vector<double> rates(values.size());
  predictor->time_derivative({parameters, offset}, rates);
  BOOST_TEST(largest_difference(rates, differentiate([&](double s) { return moved(0, s); }, 2e-4)) <
             1e-9);

  // The loss is half the sum of squared predictions.
  std::vector<double> expected(parameters.size());
  jacobian.add_rows(0, values, expected);
  std::vector<double> gradient(parameters.size());
  const Weigh weigh = [](std::size_t, std::span<const double> predicted, std::span<double> out) {
    std::copy(predicted.begin(), predicted.end(), out.begin());
  };
  predictor->gradient({parameters, offset}, weigh, values, gradient);
  BOOST_TEST(largest_difference(gradient, expected) < 1e-10);
}

}  // namespace

BOOST_AUTO_TEST_CASE(clusters_that_hold_the_system_are_exact) {
  Random random(1);
  const auto model = make_model("cluster:radius=3,inner=ising,inner.lattice=2x3", 6);
  const std::vector<double> parameters{0.9, 0.4, -0.3, 0.6};
  const Experiment experiment =
      product_experiment(6, mixed_measurements(1, 5), 2, random, {0.4, 3});
  BOOST_TEST(largest_difference(predictions(*model, experiment, parameters),
                                reference_rows(model->hamiltonian(parameters), experiment)) <
             1e-11);
  BOOST_TEST(approximation(*model).error(experiment, {parameters}) == 0);
  BOOST_TEST(model->find<Geometry>()->positions().size() == 6);
}

BOOST_AUTO_TEST_CASE(the_estimate_follows_the_true_error) {
  struct Case {
    const char* lattice;
    std::size_t qubits;
    int radius;
  };
  Random random(2);
  for (const auto [lattice, qubits, radius] : {Case{"12", 12, 1},
                                               {"12", 12, 2},
                                               {"12", 12, 3},
                                               {"2x6", 12, 2},
                                               {"3x4", 12, 1},
                                               {"4x4", 16, 2}}) {
    const auto model =
        make_model(cluster_spec(lattice, "periodic", std::to_string(radius)), qubits);
    const auto parameters = disorder(*model, random);
    const Experiment experiment = product_experiment(qubits, one_site_values(qubits), 2, random);
    const auto exact = make_model(ising_spec(lattice, "periodic"), qubits);
    const double truth = largest_difference(predictions(*model, experiment, parameters),
                                            predictions(*exact, experiment, parameters));
    const double estimate = approximation(*model).error(experiment, {parameters});
    BOOST_TEST_MESSAGE(lattice << " radius " << radius << ": " << truth << ", estimated "
                               << estimate);
    BOOST_TEST(truth < 0.1 * std::pow(0.03, radius - 1));
    BOOST_TEST(estimate > truth / 2);
    BOOST_TEST(estimate < truth * 3);
  }
}

BOOST_AUTO_TEST_CASE(a_split_ball_agrees_with_exact_evolution) {
  Random random(3);
  // At radius 2, the ball of this bond has 16 of the 20 sites.
  const auto model = make_model(cluster_spec("4x5", "periodic", "2"), 20);
  const auto parameters = disorder(*model, random);
  const Experiment experiment = product_experiment(
      20,
      {Measurement::outcomes(PauliString("XY", {0, 5})), pauli("YY", {0, 5}), pauli("XZ", {0, 5})},
      1, random, {0.6});
  const auto exact = make_model(ising_spec("4x5", "periodic"), 20);
  const double truth = largest_difference(predictions(*model, experiment, parameters),
                                          predictions(*exact, experiment, parameters));
  BOOST_TEST_MESSAGE("split: " << truth);
  BOOST_TEST(truth < 3e-3);
}

BOOST_AUTO_TEST_CASE(a_hundred_spins_agree_with_free_fermions) {
  constexpr std::size_t sites = 100;
  Random random(4);
  const auto model = make_model(cluster_spec("100", "open", "4"), sites);
  const auto parameters = disorder(*model, random);
  std::vector<Measurement> measurements;
  for (std::size_t site = 0; site < sites; ++site) {
    measurements.push_back(pauli("X", {site}));
    if (site + 1 < sites) measurements.push_back(pauli("ZZ", {site, site + 1}));
  }
  const Experiment experiment = product_experiment(sites, measurements, 2, random, {0.6});
  std::vector<double> expected;
  for (const Run& run : experiment.runs) {
    const auto values = free_fermion_chain(model->hamiltonian(parameters), run.state, 0.6);
    expected.insert(expected.end(), values.begin(), values.end());
  }
  const double truth = largest_difference(predictions(*model, experiment, parameters), expected);
  const double estimate = approximation(*model).error(experiment, {parameters});
  BOOST_TEST_MESSAGE("100 spins: " << truth << ", estimated " << estimate);
  BOOST_TEST(truth < 1e-6);
  const auto wider = make_model(cluster_spec("100", "open", "6"), sites);
  BOOST_TEST(largest_difference(predictions(*wider, experiment, parameters), expected) < 1e-11);
  BOOST_TEST(estimate > truth / 2);
  BOOST_TEST(estimate < truth * 3);
}

BOOST_AUTO_TEST_CASE(derivatives_agree_with_finite_differences) {
  Random random(5);
  check_derivatives(*make_model(cluster_spec("12", "open", "2"), 12),
                    product_experiment(12, mixed_measurements(1, 9), 2, random), random);
  check_derivatives(*make_model(cluster_spec("6x6", "periodic", "2"), 36),
                    product_experiment(36, mixed_measurements(1, 21), 1, random, {0.1}), random);
  check_derivatives(*make_model("cluster:radius=1,inner=ising,inner.lattice=4x4", 16),
                    product_experiment(16, mixed_measurements(1, 10), 2, random), random);
  // Terms of three sites, and a site that no term touches.
  check_derivatives(
      *make_model("cluster:radius=1,inner.terms=X0 Y1+Z1 X2 Y3+Y3 Y4+X4 Z5+Z0+Y2+X1+Z3", 7),
      product_experiment(7, mixed_measurements(1, 6), 2, random), random);
}

BOOST_AUTO_TEST_CASE(the_jacobian_is_sparse_and_the_same_on_any_threads) {
  Random random(6);
  const auto model = make_model(cluster_spec("40", "open", "2"), 40);
  const auto parameters = disorder(*model, random);
  const Experiment experiment = product_experiment(40, one_site_values(40), 2, random);
  const auto predictor = model->prepare(experiment);
  std::vector<double> values(experiment.rows());
  runtime::set_threads(1);
  const Jacobian alone = predictor->differentiate({parameters}, values);
  runtime::set_threads(0);
  const Jacobian together = predictor->differentiate({parameters}, values);
  BOOST_TEST(std::ranges::equal(alone.values(), together.values()));
  // Five fields, four bonds inside and two that leave.
  BOOST_TEST(alone.pattern(3 * 20).size() == 11);
  BOOST_TEST(predictor->cost().row_width == 11);
}

BOOST_AUTO_TEST_CASE(only_an_automatic_radius_grows_and_only_so_far) {
  const Experiment sites{100, one_site_values(100)};
  for (const auto& [lattice, widest] : {std::pair{"100", 2U}, {"10x10", 1U}}) {
    std::unique_ptr<Model> model = make_model(cluster_spec(lattice, "periodic", "auto"), 100);
    std::size_t steps = 0;
    while (auto finer = approximation(*model).finer(sites)) {
      BOOST_TEST(approximation(*approximation(*finer).coarser()).level() ==
                 approximation(*model).level());
      BOOST_TEST(finer->traits().widest_outcome == widest);
      model = std::move(finer);
      BOOST_REQUIRE(++steps < 10);
    }
    BOOST_TEST(steps > 0);
  }
  BOOST_TEST(!approximation(*make_model(cluster_spec("100", "open", "2"), 100)).finer(sites));
  // At radius 3 a bond of the square lattice would take clusters of 19 sites.
  const Experiment bond{100, {pauli("ZZ", {0, 1})}};
  BOOST_TEST(
      !approximation(*make_model(cluster_spec("10x10", "periodic", "auto"), 100)).finer(bond));
  BOOST_TEST(!approximation(*make_model(cluster_spec("100", "open", "1"), 100)).coarser());
}

BOOST_AUTO_TEST_CASE(a_late_time_shows_in_the_estimate) {
  Random random(7);
  const auto model = make_model(cluster_spec("30", "open", "2"), 30);
  const Experiment experiment = product_experiment(30, one_site_values(30), 2, random, {8});
  BOOST_TEST(approximation(*model).error(experiment, {disorder(*model, random)}) > 0.2);
}

BOOST_AUTO_TEST_CASE(what_is_beyond_reach_is_refused) {
  Random random(8);
  const Experiment entangled{4, {pauli("X", {0})}, {{random_state(4, random, "knot"), {{0.1, 0}}}}};
  CHECK_REFUSED(make_model(cluster_spec("4", "open", "1"), 4)->prepare(entangled),
                "'knot' is entangled");
  const auto refusal = [&](const std::string& radius, const Measurement& measurement) {
    const Experiment experiment = product_experiment(100, {measurement}, 1, random);
    return input_error(
        [&] { make_model(cluster_spec("10x10", "periodic", radius), 100)->prepare(experiment); });
  };
  const std::vector<std::size_t> row{0, 1, 2, 3, 4, 5, 6, 7, 8, 9};
  CHECK_CONTAINS(refusal("4", pauli("X", {7})), "qubit 7 is beyond its reach");
  CHECK_CONTAINS(refusal("1", pauli("ZZZZZZZZZZ", row)), "a cluster of 30 sites");
  CHECK_CONTAINS(refusal("1", Measurement::outcomes(PauliString("ZZZZZZZZZZ", row))),
                 "joint outcomes");
  CHECK_REFUSED(make_model(cluster_spec("4", "open", "0"), 4), "radius=0");
  CHECK_REFUSED(make_model(cluster_spec("4", "open", "two"), 4), "radius=two");
}
