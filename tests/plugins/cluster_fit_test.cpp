#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/files.hpp"
#include "support/lattices.hpp"
#include "takens/framework/simulate.hpp"

using namespace takens;
using namespace takens::test;

namespace {

constexpr const char* one_start = "auto:effort=0.01";

/// An open chain with the paper's disorder, measured from five product states.
struct Chain {
  std::size_t sites;
  std::vector<double> truth;
  Simulation simulation;

  Chain(std::size_t length, std::uint64_t seed) : sites(length) {
    Random random(seed);
    const auto model = make_model(ising_spec(std::to_string(sites), "open"), sites);
    truth = disorder(*model, random);
    simulation = {.notation = {sites},
                  .hamiltonian = model->hamiltonian(truth),
                  .schedule = "uniform:step=0.2,count=3",
                  .seed = seed};
    for (const Run& run : product_experiment(sites, {}, 5, random).runs) {
      simulation.states.push_back(run.state);
    }
    for (const Measurement& measurement : one_site_values(sites)) {
      simulation.measurements.push_back({sparse_label(measurement.sum()[0].string), measurement});
    }
  }

  Dataset data() const {
    Inputs inputs;
    return simulate(simulation, Registry(), inputs);
  }

  Result fitted(const std::string& radius, const std::string& optimizer = "") const {
    return fit(data(), {.model = cluster_spec(std::to_string(sites), "open", radius),
                        .optimizer = optimizer});
  }

  double largest_error(const Result& result) const {
    double largest = 0;
    for (std::size_t k = 0; k < truth.size(); ++k) {
      largest = std::max(largest, std::abs(result.parameters.at(k).value - truth[k]));
    }
    return largest;
  }
};

}  // namespace

BOOST_AUTO_TEST_CASE(the_radius_grows_until_a_long_chain_comes_back) {
  Chain chain(40, 1);
  chain.simulation.model = "cluster:radius=6";
  const Result result = chain.fitted("auto", one_start);
  BOOST_TEST(chain.largest_error(result) < 1e-6);
  BOOST_TEST(result.findings.empty());
}

BOOST_AUTO_TEST_CASE(truncation_is_a_finding_only_where_it_matters) {
  Chain chain(12, 2);
  BOOST_TEST(chain.fitted("2", one_start).has("truncation"));
  chain.simulation.shots = 1000;
  BOOST_TEST(!chain.fitted("2", one_start).has("truncation"));
}

BOOST_AUTO_TEST_CASE(late_times_are_refused) {
  Chain chain(12, 3);
  chain.simulation.schedule = "list:times=0.2+0.4+0.8+5";
  CHECK_REFUSED(chain.fitted("1", one_start), "beyond its reach");
}

BOOST_AUTO_TEST_CASE(error_bars_cover_for_marginals_of_the_same_shots) {
  constexpr std::size_t trials = 12;
  constexpr std::size_t sites = 12;
  double squares = 0;
  double count = 0;
  for (std::size_t trial = 0; trial < trials; ++trial) {
    Chain chain(sites, 100 + trial);
    chain.simulation.shots = 2000;
    chain.simulation.measurements.clear();
    for (const char axis : {'X', 'Y', 'Z'}) {
      const std::string basis(sites, axis);
      chain.simulation.measurements.push_back(
          {basis, Measurement::outcomes(Notation{sites}.parse(basis))});
    }
    const Result result = chain.fitted("2", one_start);
    BOOST_TEST(result.findings.empty());
    for (std::size_t k = 0; k < chain.truth.size(); ++k, ++count) {
      const auto& estimate = result.parameters.at(k);
      squares += std::pow((estimate.value - chain.truth[k]) / estimate.error.value(), 2);
    }
  }
  BOOST_TEST_MESSAGE("mean squared error, in error bars: " << squares / count);
  // Three standard deviations of a mean of squared normal scores.
  BOOST_TEST(std::abs(squares / count - 1) < 3 * std::sqrt(2 / count));
}

BOOST_AUTO_TEST_CASE(couplings_felt_only_at_second_order_get_their_signs_from_one_start) {
  Chain chain(40, 4);
  chain.simulation.model = "cluster:radius=4";
  // No state has a spin along Z on these stretches, so their 1, 2, 2 and 3 bonds act at first on
  // none.
  Random random(5);
  for (State& state : chain.simulation.states) {
    std::string label = state.name();
    for (const std::size_t site : {3, 4, 11, 12, 13, 21, 22, 23, 31, 32, 33, 34})
      label[site] = "+-rl"[random.index(4)];
    state = State::from_label(label);
  }
  BOOST_TEST(chain.largest_error(chain.fitted("4", one_start)) < 1e-6);
}
