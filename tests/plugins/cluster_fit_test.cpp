#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/files.hpp"
#include "support/lattices.hpp"
#include "takens/framework/simulate.hpp"

using namespace takens;
using namespace takens::test;

namespace {

constexpr const char* one_start = "auto:effort=0.01";

/// A lattice with the paper's disorder, measured from product states.
struct Sample {
  std::size_t sites;
  std::vector<double> truth;
  Simulation simulation;

  Sample(const std::string& lattice, const std::string& boundary, std::size_t qubits,
         std::size_t states, std::uint64_t seed)
      : sites(qubits) {
    Random random(seed);
    const auto model = make_model(ising_spec(lattice, boundary), sites);
    truth = disorder(*model, random);
    simulation = {.notation = {sites},
                  .hamiltonian = model->hamiltonian(truth),
                  .schedule = "uniform:step=0.2,count=3",
                  .seed = seed};
    for (const Run& run : product_experiment(sites, {}, states, random).runs) {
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

  double largest_error(const Result& result) const {
    double largest = 0;
    for (std::size_t k = 0; k < truth.size(); ++k) {
      largest = std::max(largest, std::abs(result.parameters.at(k).value - truth[k]));
    }
    return largest;
  }
};

struct Chain : Sample {
  Chain(std::size_t length, std::uint64_t seed)
      : Sample(std::to_string(length), "open", length, 5, seed) {}

  /// Makes these spins start across Z in every state.
  void keep_on_equator(const std::vector<std::size_t>& spins) {
    Random random(5);
    for (State& state : simulation.states) {
      std::string label = state.name();
      for (const std::size_t site : spins) label[site] = "+-rl"[random.index(4)];
      state = State::from_label(label);
    }
  }

  Result fitted(const std::string& radius, const std::string& optimizer = "") const {
    return fit(data(), {.model = cluster_spec(std::to_string(sites), "open", radius),
                        .optimizer = optimizer});
  }
};

/// With no field, spins 14 and 15 never leave the equator, and so feel only the size of their bond.
Chain chain_with_a_hidden_sign(std::size_t shots) {
  Chain chain(30, 6);
  chain.simulation.model = "cluster:radius=6";
  chain.simulation.shots = shots;
  for (PauliTerm& term : chain.simulation.hamiltonian) {
    if (term.string == PauliString("X", {14}) || term.string == PauliString("X", {15}))
      term.coefficient = 0;
  }
  chain.keep_on_equator({14, 15});
  return chain;
}

void check_both_signs_are_listed(const Chain& chain, const Result& result) {
  BOOST_TEST(result.has("ambiguous"));
  const auto bond_of = [](const PauliSum& sum) {
    return std::ranges::find(sum, PauliString("ZZ", {14, 15}), &PauliTerm::string)->coefficient;
  };
  const double size = std::abs(bond_of(chain.simulation.hamiltonian));
  BOOST_TEST(std::abs(std::abs(bond_of(result.pauli_sum())) - size) < 0.05);
  BOOST_TEST(std::ranges::any_of(result.alternatives, [&](const auto& other) {
    return std::abs(bond_of(other.hamiltonian) + bond_of(result.pauli_sum())) < 0.05;
  }));
}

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
  chain.keep_on_equator({3, 4, 11, 12, 13, 21, 22, 23, 31, 32, 33, 34});
  BOOST_TEST(chain.largest_error(chain.fitted("4", one_start)) < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_sign_that_nothing_shows_is_ambiguous) {
  const Chain chain = chain_with_a_hidden_sign(10'000);
  check_both_signs_are_listed(chain, chain.fitted("3", one_start));
}

BOOST_AUTO_TEST_CASE(a_sign_stays_ambiguous_when_the_radius_grows) {
  for (const std::size_t shots : {0UL, 100'000'000'000UL}) {
    BOOST_TEST_CONTEXT(shots << " shots") {
      const Chain chain = chain_with_a_hidden_sign(shots);
      const Result result = chain.fitted("auto", one_start);
      BOOST_TEST(result.truncation.value().level != "radius 3");
      check_both_signs_are_listed(chain, result);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_costly_larger_radius_gives_the_answer_and_error_bars_of_the_exact_model) {
  Sample lattice("4x4", "periodic", 16, 5, 9);
  lattice.simulation.shots = 4'000'000;
  const Dataset data = lattice.data();
  const Result grown =
      fit(data, {.model = cluster_spec("4x4", "periodic", "auto"), .optimizer = one_start});
  BOOST_TEST(grown.truncation.value().error == 0);
  const Result exact =
      fit(data, {.model = ising_spec("4x4", "periodic"),
                 .optimizer = "lm",
                 .init = HamiltonianFile{.qubits = 16, .terms = grown.pauli_sum()}});
  for (std::size_t k = 0; k < lattice.truth.size(); ++k) {
    const double error = exact.parameters.at(k).error.value();
    BOOST_TEST(std::abs(grown.parameters.at(k).value - exact.parameters[k].value) < 0.05 * error);
    BOOST_TEST(std::abs(grown.parameters[k].error.value() / error - 1) < 0.02);
  }
}

BOOST_AUTO_TEST_CASE(couplings_that_show_only_as_sums_get_their_signs_from_one_start) {
  // From three states, about every other draw of this lattice needs joint flips.
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Sample lattice("3x4", "periodic", 12, 3, seed);
    const Result result =
        fit(lattice.data(), {.model = ising_spec("3x4", "periodic"), .optimizer = one_start});
    BOOST_TEST(lattice.largest_error(result) < 1e-6, "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(error_bars_of_a_long_chain_have_their_closed_form) {
  // Free spins in a field h along X, from |0>: <Y> = sin(2ht). There are enough for a band.
  constexpr std::size_t sites = 400;
  constexpr double sigma = 0.01;
  Simulation simulation{.notation = {sites},
                        .model = "cluster",
                        .states = {State::from_label(std::string(sites, '0'))},
                        .times = {0.2, 0.5},
                        .sigma = sigma};
  std::string terms;
  for (std::size_t site = 0; site < sites; ++site) {
    simulation.hamiltonian.push_back({PauliString("X", {site}), 0.002 * static_cast<double>(site)});
    const PauliString y("Y", {site});
    simulation.measurements.push_back({sparse_label(y), Measurement::expectation({{y, 1}})});
    terms += (site == 0 ? "X" : "+X") + std::to_string(site);
  }
  Inputs inputs;
  const Result result = fit(simulate(simulation, Registry(), inputs),
                            {.model = "cluster:inner.terms=" + terms, .optimizer = "lm"});
  for (const Estimate& field : result.parameters) {
    double information = 0;
    for (const double time : simulation.times)
      information += std::pow(2 * time * std::cos(2 * time * field.value) / sigma, 2);
    BOOST_TEST(std::abs(field.error.value() / result.error_scale * std::sqrt(information) - 1) <
               1e-8);
  }
  BOOST_TEST(result.parameters.size() == sites);
}

BOOST_AUTO_TEST_CASE(truncation_matters_sooner_where_many_sites_share_a_parameter) {
  Chain chain(100, 7);
  for (PauliTerm& term : chain.simulation.hamiltonian) term.coefficient = -1;
  chain.simulation.model = "cluster:radius=4";
  chain.simulation.schedule = "list:times=0.3+0.6+1";
  chain.simulation.states.clear();
  for (const char label : {'0', '+', 'r'})
    chain.simulation.states.push_back(State::from_label(std::string(100, label)));
  // Exact values that state a noise show the bias alone.
  constexpr double sigma = 0.1;
  Dataset data = chain.data();
  for (Record& record : data.records) record.sigma = sigma;
  const auto fitted = [&](const std::string& radius) {
    return fit(
        data,
        {.model = "cluster:inner=ising,inner.lattice=100,inner.boundary=open,inner.axes=x,radius=" +
                  radius,
         .optimizer = one_start});
  };
  const Result rough = fitted("2");
  const Result automatic = fitted("auto");
  const auto bias_of = [](const Result& result) {
    double largest = 0;
    for (const Estimate& one : result.parameters)
      largest = std::max(largest, std::abs(one.value - 1) / one.error.value());
    return largest;
  };
  // Each value is off by less than half its noise, yet a parameter by more than its error bar.
  BOOST_TEST(rough.truncation.value().error < sigma / 2);
  BOOST_TEST(bias_of(rough) > 1);
  BOOST_TEST(bias_of(automatic) < 0.5);
  BOOST_TEST(rough.has("truncation"));
  BOOST_TEST(!automatic.has("truncation"));
}

BOOST_AUTO_TEST_CASE(a_misfit_names_the_bad_qubit) {
  Chain chain(12, 8);
  chain.simulation.shots = 5000;
  chain.simulation.apparatus.readout.resize(12);
  chain.simulation.apparatus.readout[7] = {0.05, 0.05};
  const Result result = chain.fitted("2", one_start);
  const auto misfit = std::ranges::find(result.findings, "misfit", &Finding::name);
  BOOST_REQUIRE(misfit != result.findings.end());
  CHECK_CONTAINS(misfit->advice.at(0), "at qubit 7:");
}
