// Error bars and findings, on data from the plain reference implementation or in closed form.
#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/files.hpp"
#include "support/lab.hpp"
#include "support/reference.hpp"
#include "takens/framework/design.hpp"
#include "takens/framework/output.hpp"

namespace takens::test {
namespace {

const Registry& bundled() {
  static const Registry registry;
  return registry;
}

Simulation experiment(const std::vector<std::pair<std::string, double>>& terms,
                      const std::vector<std::string>& states,
                      const std::vector<std::string>& observables, const std::string& schedule) {
  Simulation simulation{.notation = {terms[0].first.size()}, .schedule = schedule};
  for (const auto& [label, value] : terms) {
    simulation.hamiltonian.push_back({simulation.notation.parse(label), value});
  }
  for (const std::string& label : states) simulation.states.push_back(State::from_label(label));
  for (const std::string& label : observables) {
    simulation.measurements.push_back(
        {label, Measurement::expectation({{simulation.notation.parse(label), 1}})});
  }
  return simulation;
}

Dataset data_of(const Simulation& simulation) {
  Inputs inputs;
  return simulate(simulation, bundled(), inputs);
}

Design design_of(const Simulation& simulation) {
  Inputs inputs;
  return design(simulation, bundled(), inputs);
}

Result fitted(const Dataset& data, const FitOptions& options = {}) {
  Inputs inputs;
  return fit(data, options, bundled(), inputs);
}

Dataset without_stated_noise(Dataset data) {
  for (Record& record : data.records) record.sigma = record.shots = 0;
  return data;
}

constexpr const char* twenty_times = "uniform:step=0.1,count=20";

BOOST_AUTO_TEST_CASE(a_rabi_frequency_has_the_closed_form_fisher_information) {
  // P(1) = sin²(ct) gives each shot the information 4t², whatever c.
  Simulation rabi = experiment({{"X", 1.3}}, {"0"}, {"Z"}, "list:times=0.2+0.5+0.9");
  rabi.model = "pauli:terms=X";
  rabi.shots = 40'000;
  const double bound = 1 / std::sqrt(4 * rabi.shots * (0.04 + 0.25 + 0.81));
  BOOST_CHECK_SMALL(*design_of(rabi).expected.parameters[0].error / bound - 1, 1e-6);
  const Result result = fitted(data_of(rabi), {.model = rabi.model, .bootstrap = 400});
  BOOST_CHECK_SMALL(*result.parameters[0].error / bound - 1, 1e-6);
  // The scatter of n fits is known to 1 / sqrt(2n); allow four times that.
  BOOST_CHECK_SMALL(*result.parameters[0].bootstrap_error / bound - 1, 4 / std::sqrt(800.0));

  // Least squares weighs the times wrongly, and its error bar must own up to that.
  double curvature = 0;
  double noise = 0;
  for (const double time : {0.2, 0.5, 0.9}) {
    const double sine = std::sin(2 * 1.3 * time);
    curvature += std::pow(2 * time * sine, 2);
    noise += std::pow(2 * time * sine, 2) * sine * sine / rabi.shots;
  }
  const Result plain = fitted(data_of(rabi), {.model = rabi.model, .loss = "mse"});
  BOOST_CHECK_SMALL(*plain.parameters[0].error * curvature / std::sqrt(noise) - 1, 0.02);
}

BOOST_AUTO_TEST_CASE(errors_carry_through_tied_parameters_and_noise_is_estimated_if_not_stated) {
  Simulation pair = experiment({{"XI", 0.8}, {"IX", 0.8}, {"ZZ", 0.5}}, {"0+", "r0"},
                               {"ZI", "IZ", "YI"}, "uniform:step=0.02,count=100");
  pair.sigma = 0.02;
  Inputs inputs;
  inputs.provide("tied.csv", "parameter,pauli,weight\nW,XI,0.5\nW,IX,0.5\nV,ZZ,2000\n");
  const Result stated = fit(data_of(pair), {.model = "pauli:file=tied.csv"}, bundled(), inputs);
  BOOST_CHECK(stated.findings.empty());
  BOOST_CHECK_SMALL(*stated.hamiltonian[0].error / *parameter(stated, "W").error - 0.5, 1e-12);
  BOOST_CHECK_SMALL(parameter(stated, "V").value - 0.5 / 2000, 5 * *parameter(stated, "V").error);
  const Result estimated =
      fit(without_stated_noise(data_of(pair)), {.model = "pauli:file=tied.csv"}, bundled(), inputs);
  BOOST_CHECK(estimated.findings.empty());
  BOOST_CHECK(!estimated.goodness);
  BOOST_CHECK_SMALL(*estimated.parameters[0].error / *stated.parameters[0].error - 1,
                    4 / std::sqrt(1200.0));
}

BOOST_AUTO_TEST_CASE(two_qubit_ranks_depend_on_the_states_and_the_observable) {
  Random random(3);
  Simulation plan = experiment({{"ZZ", 1}}, {}, {"ZI"}, "takens:start=0.3,ratio=1.3");
  plan.hamiltonian = random_sum(all_strings(2), random);
  plan.states = {random_state(2, random)};
  BOOST_CHECK_EQUAL(design_of(plan).times.size(), 31U);
  BOOST_CHECK_EQUAL(design_of(plan).expected.rank, 13U);
  plan.measurements = {{"generic", Measurement::expectation(random_sum(all_strings(2), random))}};
  BOOST_CHECK_EQUAL(design_of(plan).expected.rank, 15U);
  plan.measurements = experiment({{"ZZ", 1}}, {}, {"XI", "YI", "ZI"}, "").measurements;
  const auto product = [&] {
    return State::from_sites(
        {random_state(1, random).sites()[0], random_state(1, random).sites()[0]}, "product");
  };
  plan.states = {product()};
  BOOST_CHECK_EQUAL(design_of(plan).expected.rank, 14U);
  plan.states = {product(), product()};
  BOOST_CHECK_EQUAL(design_of(plan).expected.rank, 15U);
  plan.states = {State::from_label("00"), State::from_label("10")};
  BOOST_CHECK_EQUAL(design_of(plan).expected.rank, 14U);
}

BOOST_AUTO_TEST_CASE(an_invisible_term_is_named_and_set_to_zero_and_the_rest_keep_their_bars) {
  Simulation drive =
      experiment({{"IX", 1.1}, {"ZX", 0.6}, {"ZI", 3}}, {"00", "10"}, {"IY", "IZ"}, twenty_times);
  drive.shots = 1000;
  const Result result = fitted(data_of(drive), {.model = "pauli:terms=IX+ZX+ZI"});
  BOOST_CHECK(result.has("underdetermined"));
  BOOST_CHECK_EQUAL(result.rank, 2U);
  BOOST_CHECK(result.undetermined == std::vector<BlindDirection>({{{"ZI", 1.0}}}));
  BOOST_CHECK(!parameter(result, "ZI").error);
  BOOST_CHECK_SMALL(parameter(result, "ZI").value, 1e-8);
  BOOST_CHECK_SMALL(parameter(result, "ZX").value - 0.6, 5 * parameter(result, "ZX").error.value());
}

BOOST_AUTO_TEST_CASE(both_values_on_a_blind_circle_lose_their_bars) {
  const Dataset data = data_of(experiment({{"X", 1.1}, {"Z", 0.7}}, {"0"}, {"Z"}, twenty_times));
  const HamiltonianFile on_the_x_axis{
      .qubits = 1, .terms = {{PauliString("X", {0}), 1}, {PauliString("Z", {0}), 1}}};
  const Result result = fitted(data, {.init = on_the_x_axis});
  BOOST_CHECK_EQUAL(result.rank, 2U);
  BOOST_CHECK(!parameter(result, "X").error && !parameter(result, "Y").error &&
              parameter(result, "Z").error);
  BOOST_CHECK_SMALL(std::hypot(parameter(result, "X").value, parameter(result, "Y").value) - 1.1,
                    1e-9);
  // Only the sign of Z is a separate solution; the other signs lie on the circle.
  BOOST_REQUIRE_EQUAL(result.alternatives.size(), 1U);
  BOOST_CHECK_SMALL(result.alternatives[0].hamiltonian[2].coefficient + 0.7, 1e-9);
}

BOOST_AUTO_TEST_CASE(the_named_measurement_does_tell_the_solutions_apart) {
  Random random(4);
  Simulation one = experiment({{"Z", 1}}, {}, {"Z"}, "geometric:start=0.3,ratio=1.3,count=7");
  one.hamiltonian = random_sum(all_strings(1), random);
  one.states = {random_state(1, random)};
  Dataset data = data_of(one);
  const Result result = fitted(data);
  BOOST_REQUIRE_EQUAL(result.alternatives.size(), 3U);
  const Discriminator next = result.discriminator.value();
  const State state = next.state == "psi" ? one.states[0] : State::from_label(next.state);
  const auto ket = evolve(one.hamiltonian, state.amplitudes(), next.time);
  data.add(next.time, next.state, next.observable,
           measure(Measurement::expectation({{data.notation.parse(next.observable), 1}}), ket)[0]);
  const Result settled = fitted(data);
  BOOST_CHECK(settled.findings.empty());
  BOOST_CHECK_SMALL(distance(settled.pauli_sum(), one.hamiltonian), 1e-10);
}

BOOST_AUTO_TEST_CASE(redundant_coordinates_are_not_blind_directions) {
  Random random(5);
  Simulation nine =
      experiment({{"ZZ", 1}}, {}, {"IX", "IY", "IZ", "XI", "YI", "ZI", "XX", "YY", "ZZ"},
                 "geometric:start=0.05,ratio=2,count=6");
  nine.hamiltonian = random_sum(all_strings(2), random);
  nine.states = {random_state(2, random)};
  nine.sigma = 1e-3;
  const Result dense = fitted(data_of(nine));
  for (const char* model : {"kak:relaxed=false", "kak"}) {
    const Result kak =
        fitted(data_of(nine), {.model = model,
                               .optimizer = "lm",
                               .init = HamiltonianFile{.qubits = 2, .terms = dense.pauli_sum()}});
    BOOST_CHECK(!kak.has("underdetermined"));
    BOOST_CHECK_EQUAL(kak.rank, 15U);
    BOOST_CHECK(std::ranges::all_of(
        kak.hamiltonian, [](const Coefficient& term) { return term.error.has_value(); }));
    if (model == std::string("kak")) continue;
    // The exact form is the same model in other coordinates.
    for (std::size_t k = 0; k < 15; ++k) {
      BOOST_CHECK_SMALL(*kak.hamiltonian[k].error / *dense.hamiltonian[k].error - 1, 1e-3);
    }
  }
}

BOOST_AUTO_TEST_CASE(free_matrices_hide_neither_a_flaw_nor_the_noise) {
  Simulation one = experiment({{"X", 1.3}, {"Y", -0.6}, {"Z", 0.9}}, {"0", "+", "r"},
                              {"X", "Y", "Z"}, "geometric:start=0.1,ratio=2,count=5");
  one.sigma = 0.01;
  const Result sound = fitted(data_of(one), {.model = "relaxed"});
  BOOST_CHECK(sound.findings.empty());
  // Bars from the residuals must be about those from the stated noise.
  const Result unstated = fitted(without_stated_noise(data_of(one)), {.model = "relaxed"});
  const Result stated = fitted(data_of(one), {.model = "relaxed", .loss = "mse"});
  for (std::size_t k = 0; k < 3; ++k)
    BOOST_CHECK_SMALL(*unstated.hamiltonian[k].error / *stated.hamiltonian[k].error - 1, 0.4);

  one.apparatus.readout = {{0.05, 0.05}};
  const Result flawed = fitted(data_of(one), {.model = "relaxed"});
  BOOST_CHECK_GT(flawed.goodness->p_value, 0.99);
  BOOST_CHECK(flawed.has("misfit"));
  BOOST_CHECK(
      fitted(data_of(one), {.model = "relaxed", .apparatus = one.apparatus}).findings.empty());
}

BOOST_AUTO_TEST_CASE(a_stepped_model_says_what_it_cannot_do) {
  const Simulation fast =
      experiment({{"X", 25}}, {"0"}, {"Y", "Z"}, "geometric:start=0.1,ratio=2,count=4");
  const Result folded =
      fitted(data_of(fast),
             {.model = "relaxed", .init = HamiltonianFile{.qubits = 1, .terms = fast.hamiltonian}});
  CHECK_CONTAINS(folded.notes.at(0), "may be an alias of the guess");
  FitOptions selecting{.model = "relaxed"};
  selecting.select.emplace();
  BOOST_CHECK_THROW(fitted(data_of(fast), selecting), InputError);
}

BOOST_AUTO_TEST_CASE(a_misfit_names_its_cause_first_and_that_mends_it) {
  Simulation base = experiment({{"XI", 1.9}, {"IX", 1.2}, {"ZZ", 0.7}}, {"00", "+r"},
                               {"ZI", "IZ", "YI", "IX"}, twenty_times);
  base.shots = 4000;
  const FitOptions plain{.model = "pauli:terms=XI+IX+ZZ", .optimizer = "auto:effort=0.02"};
  const auto check = [&](const Simulation& faulty, const char* advice, const FitOptions& mended) {
    const Result result = fitted(data_of(faulty), plain);
    CHECK_CONTAINS(first_advice(result), advice);
    BOOST_CHECK_SMALL(
        std::pow(result.error_scale, 2) * result.goodness->dof - result.goodness->statistic, 1e-6);
    CHECK_CONTAINS(first_advice(fitted(without_stated_noise(data_of(faulty)), plain)), advice);
    Result better = fitted(data_of(faulty), mended);
    BOOST_CHECK(!better.has("misfit"));
    return better;
  };
  const auto check_value = [](const Result& result, const char* name, double truth) {
    BOOST_CHECK_SMALL(parameter(result, name).value - truth,
                      5 * parameter(result, name).error.value());
  };
  Simulation faulty = base;
  faulty.apparatus.readout = {{0.02, 0.09}, {0.06, 0.03}};
  check_value(
      check(faulty, "`readout=fit`", {.model = plain.model, .apparatus = {.fit_readout = true}}),
      "readout_p01[0]", 0.09);
  faulty = base;
  faulty.apparatus.time_offset = 0.05;
  check_value(check(faulty, "`time_offset=fit`",
                    {.model = plain.model, .apparatus = {.fit_time_offset = true}}),
              "time_offset", 0.05);
  faulty = base;
  faulty.model = "lindblad:inner=pauli,inner.terms=XI+IX+ZZ";
  faulty.parameters = {{"decay", 0.15}, {"dephasing[1]", 0.2}};
  check_value(check(faulty, "lindblad", {.model = faulty.model}), "decay[1]", 0.15);
  faulty = base;
  faulty.hamiltonian.push_back({base.notation.parse("YZ"), 0.1});
  check_value(check(faulty, "term YZ", {.model = plain.model + "+YZ"}), "YZ", 0.1);
}

BOOST_AUTO_TEST_CASE(few_shots_and_sparse_counts_keep_the_test_calibrated) {
  constexpr int trials = 60;
  for (const auto& [basis, shots] : {std::pair("ZZZZ", 5.0), std::pair("ZIII", 2.0)}) {
    Simulation sparse = experiment({{"ZZZZ", 1}}, {}, {}, twenty_times);
    Random random(6);
    sparse.hamiltonian = {{sparse.notation.parse("XIII"), 0.9},
                          {sparse.notation.parse("ZYII"), 0.5}};
    sparse.states = {State::from_label("0+r+"), random_state(4, random)};
    sparse.measurements = {{basis, Measurement::outcomes(sparse.notation.parse(basis))}};
    sparse.shots = shots;
    double sum = 0;
    double squares = 0;
    for (sparse.seed = 0; sparse.seed < trials; ++sparse.seed) {
      const auto goodness = fitted(data_of(sparse), {.model = "pauli:terms=XIII+ZYII",
                                                     .optimizer = "auto:effort=0.1",
                                                     .advise = false})
                                .goodness.value();
      const double score = (goodness.statistic - goodness.dof) / std::sqrt(2.0 * goodness.dof);
      sum += score;
      squares += score * score;
    }
    // Four standard errors of the mean and of the rms of standard normal scores.
    BOOST_CHECK_SMALL(sum / trials, 4 / std::sqrt(trials));
    BOOST_CHECK_SMALL(std::sqrt(squares / trials) - 1, 4 / std::sqrt(2 * trials));
  }
}

BOOST_AUTO_TEST_CASE(counts_of_zero_may_be_written_or_left_out) {
  Simulation few = experiment({{"XII", 0.9}, {"ZZI", 0.5}}, {"0+r"}, {}, twenty_times);
  few.measurements = {{"ZZZ", Measurement::outcomes(few.notation.parse("ZZZ"))}};
  few.shots = 6;
  const Dataset left_out = data_of(few);
  Dataset written = left_out;
  for (Record& record : written.records) {
    for (const char* bits : {"000", "011", "101", "110", "111"}) {
      if (std::ranges::count(record.outcomes, bits, &Outcome::bits) == 0)
        record.outcomes.push_back({bits, 0});
    }
  }
  const FitOptions options{.model = "pauli:terms=XII+ZZI"};
  BOOST_CHECK_EQUAL(fitted(left_out, options).goodness->p_value,
                    fitted(written, options).goodness->p_value);
}

BOOST_AUTO_TEST_CASE(a_search_that_stops_short_is_unconverged_and_rounded_data_are_no_misfit) {
  Dataset data =
      data_of(experiment({{"X", 0.6}, {"Z", 0.8}}, {"0", "+"}, {"X", "Y"}, twenty_times));
  BOOST_CHECK(fitted(data, {.optimizer = "lm:iterations=1"}).has("unconverged"));
  for (Record& record : data.records) record.value = std::round(record.value * 1e4) / 1e4;
  BOOST_CHECK(fitted(data).findings.empty());
}

BOOST_AUTO_TEST_CASE(a_sigma_of_zero_does_not_cost_the_other_rows_their_weights) {
  Simulation rabi = experiment({{"X", 2}}, {"0"}, {"Z"}, twenty_times);
  rabi.sigma = 0.01;
  Dataset data = data_of(rabi);
  const Result whole = fitted(data, {.model = "pauli:terms=X"});
  data.records[0].sigma = 0;
  const Result mended = fitted(data, {.model = "pauli:terms=X"});
  BOOST_CHECK_SMALL(mended.goodness.value().statistic - whole.goodness->statistic, 1e-6);
  CHECK_CONTAINS(to_text(mended), "1 of the 20 rows state no noise");
}

BOOST_AUTO_TEST_CASE(a_ramsey_fit_gives_t2_a_bar_though_neither_rate_has_one) {
  Simulation ramsey = experiment({{"Z", 2}}, {"+"}, {"X", "Y"}, twenty_times);
  ramsey.model = "lindblad:inner=pauli,inner.terms=Z";
  ramsey.parameters = {{"decay", 0.2}, {"dephasing", 0.4}};
  ramsey.sigma = 0.001;
  const Result both = fitted(data_of(ramsey), {.model = ramsey.model});
  BOOST_CHECK(!parameter(both, "decay[0]").error && !parameter(both, "dephasing[0]").error);
  const auto t2_line = [](const Result& result) {
    const std::string text = to_text(result);
    std::string line = text.substr(text.find("T2[0]"));
    line.resize(line.find('\n'));
    std::erase(line, ' ');
    return line;
  };
  // With dephasing alone, the one rate is 1 / T2.
  BOOST_CHECK_EQUAL(t2_line(both),
                    t2_line(fitted(data_of(ramsey), {.model = ramsey.model + ",rates=dephasing"})));
  CHECK_CONTAINS(t2_line(both), "±");
}

BOOST_AUTO_TEST_CASE(one_state_and_one_generic_observable_have_a_twin_solution) {
  Random random(7);
  Simulation plan = experiment({{"ZZ", 1}}, {}, {}, "takens:start=0.2,ratio=1.15");
  plan.hamiltonian = random_sum(all_strings(2), random);
  plan.states = {random_state(2, random)};
  plan.measurements = {{"generic", Measurement::expectation(random_sum(all_strings(2), random))}};
  plan.sigma = 1e-9;
  const Result expected = design_of(plan).expected;
  BOOST_REQUIRE_EQUAL(expected.alternatives.size(), 1U);
  const auto signal = [&](const PauliSum& hamiltonian) {
    return measure(plan.measurements[0].measurement,
                   evolve(hamiltonian, plan.states[0].amplitudes(), 1.234))[0];
  };
  BOOST_CHECK_SMALL(signal(expected.alternatives[0].hamiltonian) - signal(plan.hamiltonian), 1e-9);
}

BOOST_AUTO_TEST_CASE(data_that_say_nothing_give_zero_with_no_error_bars) {
  const Result result = fitted(data_of(experiment({{"X", 0.6}}, {"0"}, {"Z"}, "list:times=0")));
  BOOST_CHECK_EQUAL(result.rank, 0U);
  BOOST_CHECK_SMALL(norm(result.pauli_sum()), 1e-12);
  BOOST_CHECK(!result.parameters[0].error);
}

}  // namespace
}  // namespace takens::test
