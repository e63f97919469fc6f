// The starts that `auto` builds from the data, and how soon it stops. Work is counted in
// evaluations, never by the clock.
#include <boost/test/unit_test.hpp>
#include <numbers>

#include "support/lab.hpp"
#include "takens/framework/fit.hpp"
#include "takens/random.hpp"

namespace takens::test {
namespace {

/// baseline + gain · exp(-rate t) cos(frequency t + phase) at the times 1 to 39, with noise.
Dataset raw_fringe(double frequency, double rate, double noise, Random& random) {
  const double phase = random.uniform(-3, 3);
  Dataset data;
  for (const double time : even_times(1, 1, 39)) {
    const double swing = std::exp(-rate * time) * std::cos(frequency * time + phase);
    data.add(time, "+", "X", 0.003 + 0.001 * (swing + noise * random.normal()));
    data.records.back().channel = Channel::signal;
  }
  return data;
}

FitOptions fringe_options(const std::string& optimizer = "") {
  FitOptions options{.model = "lindblad:inner=pauli,inner.terms=Z,rates=dephasing",
                     .optimizer = optimizer};
  options.apparatus.prep_rotation = "z";
  return options;
}

/// Every string of up to two letters on three qubits, or every string on fewer, at random.
Lab coupled_qubits(std::size_t qubits, Random& random) {
  Lab lab;
  for (const PauliString& string : all_strings(qubits)) {
    if (string.weight() <= 2)
      lab.terms.emplace_back(Notation{qubits}.label(string), random.normal());
  }
  for (const std::string state : {"0+r", "+l1", "r1-"})
    lab.states.push_back(state.substr(0, qubits));
  for (const char axis : {'X', 'Y', 'Z'}) lab.bases.emplace_back(qubits, axis);
  return lab;
}

void check_found(const Lab& lab, const Result& result) {
  BOOST_TEST(lab.is_answer_in(result));
  BOOST_TEST(result.undetermined.empty());
  BOOST_TEST(result.goodness->p_value > 1e-4);
}

BOOST_AUTO_TEST_CASE(a_raw_fringe_takes_a_scan_and_a_few_fits) {
  Random random(1);
  for (int trial = 0; trial < 30; ++trial) {
    const double frequency = random.uniform(0.3, 2.8);
    const Result result = fit(raw_fringe(frequency, 0.02, 0.1, random), fringe_options());
    const Estimate& own = parameter(result, "Z");
    BOOST_TEST(std::abs(std::abs(own.value) - frequency / 2) < 5 * own.error.value());
    BOOST_TEST(result.evaluations < 150);
    // The other sign of the detuning, with the same bar.
    BOOST_REQUIRE(result.alternatives.size() == 1);
    BOOST_TEST(result.alternatives[0].parameters[0].error.value() == own.error.value());
  }
}

BOOST_AUTO_TEST_CASE(the_scan_of_a_faint_fringe_is_as_good_as_many_restarts) {
  Random random(2);
  for (int trial = 0; trial < 12; ++trial) {
    const Dataset data = raw_fringe(random.uniform(0.5, 2.5), 0.02, 0.7, random);
    FitOptions restarts = fringe_options("multistart:starts=150,inner=lm,inner.iterations=40");
    restarts.diagnose = false;
    const Result result = fit(data, fringe_options());
    // Half a χ² is a seventieth of the loss.
    BOOST_TEST(result.loss < 1.015 * fit(data, restarts).loss);
  }
}

BOOST_AUTO_TEST_CASE(a_scan_does_not_vouch_for_a_fit_that_a_sinusoid_beats) {
  // The fringe has a phase, which this model lacks. An alias of it has none at these times.
  Dataset data;
  const double fast = 2 * std::numbers::pi + 0.9;
  add_trace(
      data, "+", "X", even_times(0.25, 1, 30), [&](double t) { return std::cos(fast * t); }, 500,
      3);
  BOOST_TEST(fit(data, {.model = "pauli:terms=Z", .optimizer = "scan"}).has("unconverged"));
  const Result result = fit(data, {.model = "pauli:terms=Z"});
  BOOST_TEST((result.has("unresolved") || result.has("misfit")));
  BOOST_TEST(!result.has("unconverged"));
}

BOOST_AUTO_TEST_CASE(a_scan_keeps_to_a_bound_and_to_a_fixed_term) {
  const Lab lab{{{"X", 0.6}, {"Z", -0.8}}, {"0"}, {"X", "Z"}, even_times(0.3, 0.3, 30)};
  FitOptions options{.model = lab.model(), .optimizer = "scan"};
  options.constraints = {.set = {"X = 0.6"}, .bound = {"Z=..0"}};
  const Result result = fit(lab.counts(4), options);
  BOOST_TEST(std::abs(pull_of(result, "Z", -0.8)) < 5);
  BOOST_TEST(result.findings.empty());
}

BOOST_AUTO_TEST_CASE(a_fringe_that_fades_early_is_found_among_single_shots_at_random_times) {
  Random random(14);
  std::vector<double> times(2500);
  std::ranges::generate(times, [&] { return random.uniform(0, 100); });
  Dataset data;
  add_trace(
      data, "+", "X", times, [](double t) { return std::exp(-t / 9) * std::cos(40 * t); }, 1, 15);
  FitOptions options{.model = fringe_options().model, .optimizer = "scan", .diagnose = false};
  options.constraints.bound = {"Z=0.."};
  // The standard error is about 0.012.
  BOOST_TEST(std::abs(parameter(fit(data, options), "Z").value - 20) < 0.06);
}

BOOST_AUTO_TEST_CASE(a_slight_misfit_does_not_make_the_search_long) {
  Lab lab{{{"IX", -4.6}, {"IY", -1.5}, {"IZ", -0.3}, {"ZX", 6.5}, {"ZY", 1.4}, {"ZZ", 0.4}},
          {"00", "10"},
          {"IX", "IY", "IZ"},
          even_times(0.1, 0.01, 50)};
  const std::size_t sound = fit(lab.counts(5), {.model = lab.model()}).evaluations;
  lab.readout = {0.02, 0.05};
  const Result result = fit(lab.counts(5), {.model = lab.model()});
  BOOST_TEST(first_advice(result).find("readout") != std::string::npos);
  const Result thorough =
      fit(lab.counts(5), {.model = lab.model(), .optimizer = "auto:effort=5", .diagnose = false});
  BOOST_TEST(result.loss == thorough.loss, boost::test_tools::tolerance(1e-9));
  BOOST_TEST(result.evaluations < 3 * sound);
}

BOOST_AUTO_TEST_CASE(the_linear_start_is_near_the_truth_with_no_search) {
  Random random(6);
  Lab lab = coupled_qubits(2, random);
  lab.bases = {"XX", "XY", "XZ", "YX", "YY", "YZ", "ZX", "ZY", "ZZ"};
  lab.shots = 2e4;
  // Short uneven steps suit the equations of motion, and long even ones the propagator.
  std::vector<double> uneven{20};
  while (uneven.size() < 30) uneven.push_back(uneven.back() + random.uniform(0.015, 0.03));
  for (const std::vector<double>& times : {uneven, even_times(20, 0.25, 12)}) {
    lab.times = times;
    // One step of at most a radian at the latest time moves it by no more than 0.05.
    const Result result =
        fit(lab.counts(7), {.optimizer = "linear:inner=lm,inner.iterations=1", .diagnose = false});
    for (const auto& [name, value] : lab.terms)
      BOOST_TEST(std::abs(parameter(result, name).value - value) < 0.08);
  }
}

BOOST_AUTO_TEST_CASE(three_coupled_qubits_are_found_from_late_times) {
  Random random(8);
  Lab lab = coupled_qubits(3, random);
  lab.times = even_times(3, 0.06, 24);
  check_found(lab, fit(lab.counts(9), {.model = lab.model()}));
  check_found(lab,
              fit(lab.counts(9), {.model = lab.model(), .optimizer = "linear:inner=shooting"}));
}

BOOST_AUTO_TEST_CASE(late_times_are_found_where_no_one_of_them_tells_the_state) {
  Random random(10);
  Lab lab = coupled_qubits(3, random);
  lab.bases = {"XII", "YII", "ZII", "IXI", "IYI", "IZI", "IIX", "IIY", "IIZ"};
  lab.times = even_times(3, 0.06, 30);
  check_found(lab, fit(lab.counts(11), {.model = lab.model()}));
}

BOOST_AUTO_TEST_CASE(very_many_times_are_searched_on_a_few_and_fitted_on_all) {
  Dataset data;
  // Single shots need many of their times, and a fast fringe the first ones.
  for (const auto& [frequency, shots] : {std::pair(0.004, 1.0), std::pair(2.5, 100.0)}) {
    data = {};
    const std::vector<double> times = even_times(1, 1, 20'000);
    const auto along = [rate = frequency](double t) { return 0.36 + 0.64 * std::cos(rate * t); };
    const auto across = [rate = frequency](double t) { return 0.48 * (1 - std::cos(rate * t)); };
    add_trace(data, "0", "Z", times, along, shots, 12);
    add_trace(data, "0", "X", times, across, shots, 13);
    FitOptions options{.model = "pauli:terms=X+Z", .advise = false};
    options.constraints.bound = {"X=0.."};
    const Result result = fit(data, options);
    BOOST_TEST(std::abs(pull_of(result, "X", 0.4 * frequency)) < 5);
    BOOST_TEST(std::abs(pull_of(result, "Z", 0.3 * frequency)) < 5);
    BOOST_TEST(result.data_values == 40'000);
    BOOST_TEST(!result.has("unconverged"));
  }
}

}  // namespace
}  // namespace takens::test
