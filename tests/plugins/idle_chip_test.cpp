#include "support/idle_chip.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/files.hpp"
#include "support/lab.hpp"
#include "support/lattices.hpp"
#include "support/probing.hpp"
#include "support/reference.hpp"
#include "takens/framework/output.hpp"
#include "takens/framework/plugin_factory.hpp"
#include "takens/framework/simulate.hpp"

using namespace takens;
using namespace takens::test;
using namespace takens::test::probing;

namespace {

struct Device {
  explicit Device(std::size_t count, std::uint64_t seed = 0)
      : qubits(count), random(seed), chain(count, random) {
    inputs.provide("ansatz.csv", chain.ansatz());
  }

  std::unique_ptr<Model> model() {
    return PluginFactory(registry, inputs, {{qubits}}).make<Model>(options.model).object;
  }

  /// The label repeats the pattern.
  std::string label(const std::string& pattern) const {
    std::string text;
    while (text.size() < qubits) text += pattern[text.size() % pattern.size()];
    return text;
  }

  Result fitted(const Dataset& data) { return fit(data, options, registry, inputs); }

  Values pulls(const Result& result) const {
    const Values truth = chain.truth();
    Values all;
    for (std::size_t k = 0; k < truth.size(); ++k) {
      const Estimate& own = result.parameters.at(k);
      all.push_back((own.value - truth[k]) / own.error.value_or(NAN));
    }
    return all;
  }

  std::size_t qubits;
  Random random;
  IdleChain chain;
  Registry registry;
  Inputs inputs;
  FitOptions options{.model = "lindblad:inner=pauli,inner.file=ansatz.csv"};
};

}  // namespace

BOOST_AUTO_TEST_CASE(a_chip_of_200_qubits_follows_the_closed_form) {
  Device device(200);
  const auto model = device.model();
  const std::string label = device.label("++1+0");
  const Experiment experiment = grid({State::from_label(label)}, one_site_values(200), {3, 50});
  Values expected;
  for (const double time : {3, 50}) {
    for (std::size_t qubit = 0; qubit < 200; ++qubit)
      std::ranges::copy(device.chain.bloch(label, qubit, time), std::back_inserter(expected));
  }
  Values values(expected.size());
  const Jacobian jacobian =
      model->prepare(experiment)->differentiate({device.chain.truth()}, values);
  BOOST_CHECK_SMALL(largest_difference(values, expected), 1e-12);
  // Its own frequency and rates, and the couplings and decays of its two neighbours.
  BOOST_CHECK_LE(jacobian.values().size(), 7 * jacobian.rows());
}

BOOST_AUTO_TEST_CASE(sparse_derivatives_match_finite_differences) {
  Device device(70);
  // These reach across the 64th qubit, where strings change their block.
  const std::vector<Measurement> measurements{
      expect_on("X", {63}), expect_on("ZY", {63, 64}), expect_on("Z", {5}),
      expect_on("ZZ", {5, 66}), Measurement::outcomes(PauliString("XZY", {62, 64, 65}))};
  check_derivatives(
      *device.model(),
      grid({State::from_label(device.label("+r1")), State::from_label(device.label("l+"))},
           measurements, {2, 30}),
      device.chain.truth(), 0.5);
}

BOOST_AUTO_TEST_CASE(a_listed_entangled_state_follows_the_closed_form) {
  // (|10…0> + i |0…01>) / √2. Both parts turn, and their coherence dies at both qubits' rates.
  Device device(100);
  const IdleChain& chain = device.chain;
  const State pair = State::from_listed(100, {{{0}, 1}, {{99}, {0, 1}}}, "pair");
  const Experiment experiment = grid({pair}, {expect_on("XX", {0, 99}), expect_on("Z", {99})}, {7});
  const double turn = chain.w[99] + chain.zz[98] - chain.w[0] - chain.zz[0];
  const double rate =
      (chain.decay[0] + chain.decay[99]) / 2 + chain.dephasing[0] + chain.dephasing[99];
  BOOST_CHECK_SMALL(largest_difference(predict(*device.model()->prepare(experiment), chain.truth()),
                                       {-std::sin(7 * turn) * std::exp(-7 * rate),
                                        1 - std::exp(-7 * chain.decay[99])}),
                    1e-12);
}

BOOST_AUTO_TEST_CASE(a_driven_chip_is_refused_with_the_cure) {
  const auto model = make_model("lindblad:inner=ising,inner.lattice=6x6", 36);
  CHECK_REFUSED(
      model->prepare(grid({State::from_label(std::string(36, '+'))}, {expect_on("Z", {7})}, {1})),
      "the model cluster");
}

BOOST_AUTO_TEST_CASE(exact_data_that_begin_late_give_the_whole_chip) {
  // In the last design, a wrong coupling can hide in the frequency of a neighbour.
  for (const auto& [first, second] :
       {std::pair("+0", "1+"), std::pair("+00+1", "0+1+0+0"), std::pair("+0", "0+")}) {
    Device device(30, 1);
    const Result result = device.fitted(device.chain.data(
        {device.label("+"), device.label("1"), device.label(first), device.label(second)}, "XYZ",
        even_times(7, 2, 24), 0, device.random));
    BOOST_CHECK(result.findings.empty());
    const Values truth = device.chain.truth();
    for (std::size_t k = 0; k < truth.size(); ++k)
      BOOST_CHECK_SMALL(result.parameters[k].value / truth[k] - 1, 1e-7);
  }
}

BOOST_AUTO_TEST_CASE(a_chip_of_over_1000_parameters_has_honest_sparse_error_bars) {
  Device device(260, 2);
  const Dataset data = device.chain.data(
      {device.label("+0"), device.label("1+"), device.label("+1"), device.label("0+")}, "XYZ",
      even_times(2, 2, 10), 0.01, device.random);
  device.options.lists_correlations = true;
  device.options.apparatus.fit_time_offset = true;
  const Result result = device.fitted(data);
  BOOST_CHECK(result.findings.empty());
  const Values pulls = device.pulls(result);
  double squares = 0;
  for (const double pull : pulls) squares += pull * pull / static_cast<double>(pulls.size());
  BOOST_CHECK_SMALL(squares - 1, 0.2);
  BOOST_CHECK_SMALL(pull_of(result, "time_offset", 0), 4.0);
  BOOST_CHECK(result.correlations.empty());
  BOOST_CHECK_LT(result.listed_correlations.size(), pulls.size() * pulls.size() / 2);

  // A program that doesn't ask for the list gets the matrix, and the same lifetimes.
  device.options.lists_correlations = false;
  device.options.optimizer = "lm";
  device.options.init = HamiltonianFile{.qubits = 260, .terms = result.pauli_sum()};
  const Result dense = device.fitted(data);
  BOOST_CHECK_EQUAL(dense.correlations.size(), (pulls.size() + 1) * (pulls.size() + 1));
  const Derived& t2 = result.derived.at(1);
  BOOST_CHECK_EQUAL(t2.name, "T2[0]");
  CHECK_WITHIN_PERCENT(t2.error.value_or(0), dense.derived.at(1).error.value_or(0), 1);
}

BOOST_AUTO_TEST_CASE(signs_that_nothing_tells_are_one_rule) {
  // With no decay, a neighbour in + splits a fringe alike for either sign of the coupling.
  Device device(12, 3);
  std::ranges::fill(device.chain.decay, 1e-300);
  device.options.model += ",rates=dephasing";
  const Result result = device.fitted(
      device.chain.data({device.label("+")}, "XY", even_times(1, 2, 25), 0.01, device.random));
  BOOST_REQUIRE(result.gauge);
  BOOST_CHECK_EQUAL(result.gauge.value_or(Gauge{}).flips.size(), 11);
  BOOST_CHECK(result.has("ambiguous"));
  BOOST_CHECK(result.alternatives.empty());
  for (std::size_t k = 0; k < 11; ++k)
    BOOST_CHECK_SMALL(pull_of(result, "zz[" + std::to_string(k) + "]", -device.chain.zz[k]), 4.0);
}

BOOST_AUTO_TEST_CASE(bit_strings_of_a_whole_chip_are_drawn_and_fitted_by_their_marginals) {
  Device device(13, 4);
  const auto model = device.model();
  const Values truth = device.chain.truth();
  Simulation simulation{.notation = {13},
                        .hamiltonian = model->hamiltonian(truth),
                        .model = device.options.model,
                        .times = even_times(2, 3, 10),
                        .shots = 300,
                        .warn = [](const std::string& /*message*/) {}};
  for (std::size_t k = 25; k < truth.size(); ++k)
    simulation.parameters[model->parameters()[k].name] = truth[k];
  for (const char* pattern : {"+0", "1+", "+1", "0+"})
    simulation.states.push_back(State::from_label(device.label(pattern)));
  for (const char* axis : {"X", "Y", "Z"})
    simulation.measurements.push_back({device.label(axis), outcomes(device.label(axis))});
  const Result result = device.fitted(simulate(simulation, device.registry, device.inputs));
  BOOST_CHECK_EQUAL(result.data_values, 4 * 10 * 3 * (13 + 12));
  for (const double pull : device.pulls(result)) BOOST_CHECK_SMALL(pull, 4.0);
}

BOOST_AUTO_TEST_CASE(the_report_maps_lifetimes_and_couplings) {
  Device device(6);
  device.options.plots = true;
  const std::string page = to_html(device.fitted(device.chain.data(
      {device.label("+0"), device.label("1+"), device.label("+1"), device.label("0+")}, "XYZ",
      even_times(2, 2, 20), 0, device.random)));
  for (const char* title : {"T1 (µs)", "T2 (µs)", "Couplings ZZ (rad/µs)", "Fields w (rad/µs)"})
    BOOST_CHECK_MESSAGE(contains(page, title), title);
  const std::string tooltip = "<title>T1[4]: ";
  CHECK_WITHIN_PERCENT(std::stod(page.substr(page.rfind(tooltip) + tooltip.size(), 20)),
                       1 / device.chain.decay[4], 0.01);
}
