// Which of the Hamiltonians that even times confuse is reported, and what is said of the others.
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "support/files.hpp"
#include "support/lab.hpp"
#include "takens/framework/output.hpp"

namespace takens::test {
namespace {

constexpr double pi = std::numbers::pi;
/// Shortens the search of a fit that misfits.
constexpr const char* short_search = "auto:effort=0.1";

Lab ramsey(double detuning, std::vector<double> times) {
  return {
      .terms = {{"Z", detuning}}, .states = {"+"}, .bases = {"X", "Y"}, .times = std::move(times)};
}

BOOST_AUTO_TEST_CASE(an_alias_does_not_win_by_soaking_up_the_length_of_the_pulses) {
  // The alias 2π k / 50 higher gains the phase 2π k · 2 / 50, so one of them matches any offset.
  for (const double offset : {8.0, 15.0, 24.0}) {
    BOOST_TEST_INFO_SCOPE(offset);
    Lab lab = ramsey(0.008, even_times(2, 50, 24));
    lab.time_offset = offset;
    const Result result = fit(lab.counts(1), {.model = lab.model(), .optimizer = short_search});
    BOOST_CHECK_SMALL(parameter(result, "Z").value / 0.008 - 1, 0.05);
    CHECK_CONTAINS(first_advice(result), "`time_offset=fit`");
    BOOST_TEST(!result.has("unresolved"));
    BOOST_CHECK_SMALL(result.aliasing.value().step - 50, 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(a_few_stray_times_do_not_let_an_alias_win) {
  // The aliases that match the offset's phase, 2π k / 50 higher with k about 3, include one that
  // also nearly matches the two stray times.
  Lab lab = ramsey(0.008, even_times(2, 50, 24));
  lab.times.insert(lab.times.end(), {1168.5, 1185.5});
  lab.time_offset = 45;
  const Result result =
      fit(lab.counts(1), {.model = lab.model(), .optimizer = "multistart:starts=2000,scale=200"});
  BOOST_CHECK_SMALL(parameter(result, "Z").value / 0.008 - 1, 0.1);
  CHECK_CONTAINS(first_advice(result), "`time_offset=fit`");
  CHECK_CONTAINS(result.findings.back().message, "Another Hamiltonian has a lower loss");
}

BOOST_AUTO_TEST_CASE(the_step_is_the_spacing_of_the_times) {
  const auto step_of = [](const std::vector<double>& times) {
    const Lab lab = ramsey(0.004, times);
    return fit(lab.counts(2), {.model = lab.model()}).aliasing.value_or(Aliasing{}).step;
  };
  std::vector<double> times = even_times(16, 51.3, 20);
  for (double& time : times) time = 4 * std::round(time / 4);
  BOOST_CHECK_SMALL(step_of(times) - 51.3, 0.2);
  // A reference point at 0 and a gap change nothing.
  BOOST_CHECK_SMALL(step_of({0, 30, 130, 230, 330, 630, 730, 830}) - 100, 1e-9);
  // A few fine steps do resolve more.
  BOOST_CHECK_SMALL(step_of({10, 20, 30, 130, 230, 330, 430, 530, 630}) - 10, 1e-9);
  BOOST_TEST(step_of({10, 13.7, 29.1, 47.77, 111.3, 170.123, 333.3}) == 0);
}

BOOST_AUTO_TEST_CASE(one_early_time_makes_an_alias_a_rival) {
  // It turns the first alias by 0.4 radians in one value, which 30 shots may or may not show.
  std::vector<double> times = even_times(1, 1, 18);
  times.insert(times.begin(), 0.06);
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Lab lab = ramsey(0.8 + pi, times);
    lab.shots = 30;
    BOOST_TEST(lab.is_listed_in(fit(lab.counts(seed), {.model = lab.model()})));
  }
}

BOOST_AUTO_TEST_CASE(a_t1_trace_on_other_times_does_not_hide_the_step_of_a_fringe) {
  Dataset data;
  add_trace(
      data, "+", "Y", even_times(2, 2, 25),
      [](double t) { return std::exp(-t / 30) * std::sin(0.4 * t); }, 1000, 1);
  add_trace(
      data, "1", "Z", even_times(0.37, 7.31, 20),
      [](double t) { return 1 - 2 * std::exp(-t / 40); }, 1000, 2);
  const Result result =
      fit(data, {.model = "lindblad:inner=pauli,inner.terms=Z", .optimizer = "auto:effort=5"});
  BOOST_CHECK_SMALL(pull_of(result, "Z", 0.2), 5.0);
  BOOST_TEST(result.findings.empty());
  BOOST_CHECK_SMALL(result.aliasing.value().step - 2, 1e-9);
}

BOOST_AUTO_TEST_CASE(an_alias_is_folded_back_with_its_offset) {
  Lab lab{.terms = {{"X", 0.5}, {"Y", -0.3}, {"Z", 1.2}},
          .states = {"0", "+"},
          .bases = {"X", "Y", "Z"},
          .times = even_times(0.2, 0.2, 16),
          .time_offset = 0.27};
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    // Wide starts end on aliases, and this optimizer knows nothing of the band.
    const Result result = fit(lab.counts(seed), {.optimizer = "multistart:starts=40,scale=60",
                                                 .apparatus = {.fit_time_offset = true},
                                                 .seed = seed});
    BOOST_TEST(lab.is_answer_in(result));
    BOOST_CHECK_SMALL(pull_of(result, "time_offset", 0.27), 5.0);
    BOOST_TEST(result.findings.empty());
  }
}

BOOST_AUTO_TEST_CASE(a_guess_beyond_the_band_chooses_the_alias) {
  const Lab lab = ramsey(0.7 + 3 * pi, even_times(1, 1, 12));
  const Dataset data = lab.counts(3);
  const Result plain = fit(data, {.model = lab.model()});
  BOOST_CHECK_SMALL(pull_of(plain, "Z", 0.7), 5.0);
  BOOST_TEST(plain.findings.empty());
  const Result guessed =
      fit(data, {.model = lab.model(),
                 .init = HamiltonianFile{.qubits = 1, .terms = {{PauliString("Z", {0}), 10.5}}}});
  BOOST_TEST(lab.is_answer_in(guessed));
  BOOST_TEST(guessed.has("unresolved"));
  BOOST_TEST(guessed.alternatives.empty());
}

BOOST_AUTO_TEST_CASE(an_answer_beyond_the_band_is_unresolved) {
  // The first time is half a step, so the slow alias has the opposite sign throughout.
  const Lab lab = ramsey(0.3 + pi, even_times(0.5, 1, 20));
  const Result result = fit(lab.counts(4), {.model = lab.model()});
  BOOST_CHECK_SMALL(std::remainder(parameter(result, "Z").value - 0.3, pi), 0.01);
  BOOST_TEST(std::abs(parameter(result, "Z").value) > pi / 2);
  BOOST_TEST(result.has("unresolved"));
}

BOOST_AUTO_TEST_CASE(sums_of_slow_frequencies_and_uneven_times_raise_no_alarm) {
  // Each qubit is within the band of π, and their sum frequency of 4.8 shows in the parities.
  const Lab pair{.terms = {{"XI", 1.3}, {"IX", 1.1}, {"ZZ", 0.1}},
                 .states = {"00", "r+"},
                 .bases = {"ZZ", "YY", "XX"},
                 .times = even_times(1, 1, 12)};
  const Lab sparse = ramsey(2.6, {1, 1.9, 3.61, 6.859, 13.03, 24.76, 47.05});
  for (const Lab& lab : {pair, sparse}) {
    const Result result = fit(lab.counts(5), {.model = lab.model()});
    BOOST_TEST(lab.is_answer_in(result));
    BOOST_TEST(result.findings.empty());
  }
}

BOOST_AUTO_TEST_CASE(an_alias_in_one_state_of_a_control_qubit_is_no_alternative) {
  // Folding the target's motion in one block changes the sign of its propagator, which is unseen.
  const Lab lab{.terms = {{"IX", 0.5}, {"ZX", -0.3}},
                .states = {"00", "10"},
                .bases = {"IY", "IZ"},
                .times = even_times(1, 1, 15)};
  const Result result = fit(lab.counts(6), {.model = lab.model(), .optimizer = "auto:effort=10"});
  BOOST_TEST(lab.is_answer_in(result));
  BOOST_TEST(result.findings.empty());
}

}  // namespace
}  // namespace takens::test
