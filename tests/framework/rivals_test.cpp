// Second minima, and error bars where the likelihood is far from a Gaussian.
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "support/files.hpp"
#include "support/json.hpp"
#include "support/lab.hpp"
#include "takens/framework/output.hpp"

namespace takens::test {
namespace {

BOOST_AUTO_TEST_CASE(an_offset_near_half_a_period_has_a_rival_and_a_small_one_only_a_note) {
  Lab lab{.terms = {{"X", 1}},
          .states = {"0"},
          .bases = {"Y", "Z"},
          .times = even_times(0.2, 0.2, 30),
          .time_offset = 1.9};
  const FitOptions options{.model = lab.model(), .apparatus = {.fit_time_offset = true}};
  const Result large = fit(lab.counts(1), options);
  BOOST_CHECK_SMALL(pull_of(large, "time_offset", 1.9), 5.0);
  BOOST_TEST(large.has("ambiguous"));
  const Json other = Json::parse(to_json(large))["alternatives"].at(0)["parameters"].at(1);
  BOOST_TEST(other["name"] == "time_offset");
  BOOST_CHECK_SMALL(other["value"].get<double>() - (1.9 - std::numbers::pi),
                    5 * other["stderr"].get<double>());
  CHECK_CONTAINS(to_text(large), "other 1");

  lab.time_offset = 0.1;
  const Result small = fit(lab.counts(1), options);
  BOOST_TEST(small.findings.empty());
  CHECK_CONTAINS(small.notes.at(0), "modulo the period 3.14");
}

BOOST_AUTO_TEST_CASE(readout_error_does_not_hide_a_jump_of_the_offset) {
  // A Ramsey fringe that starts a period earlier with less contrast is the same curve.
  const auto times = even_times(0.4, 0.4, 30);
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    Dataset data;
    for (const auto& [observable, lag] : {std::pair("X", 0.0), {"Y", std::numbers::pi / 2}}) {
      const auto fringe = [lag](double t) {
        return 0.9 * std::exp(-0.1 * (t + 0.3)) * std::cos(2 * (t + 0.3) - lag);
      };
      add_trace(data, "+", observable, times, fringe, 500, 2 * seed + (lag > 0 ? 1 : 0));
    }
    const Result result = fit(data, {.model = "lindblad:inner=pauli,inner.terms=Z,rates=dephasing",
                                     .apparatus = {.fit_readout = true, .fit_time_offset = true}});
    BOOST_CHECK_SMALL(pull_of(result, "time_offset", 0.3), 5.0);
    BOOST_CHECK_SMALL(pull_of(result, "readout_p10[0]", 0.05), 5.0);
  }
}

BOOST_AUTO_TEST_CASE(a_weakly_felt_spectator_is_found_listed_or_left_open) {
  int found = 0;
  int left_open = 0;
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    BOOST_TEST_INFO_SCOPE(seed);
    const double coupling = 0.001 * std::pow(1.17, seed);
    const Lab lab{.terms = {{"XI", 0.9},
                            {"ZI", -0.6},
                            {"IZ", 0.5 - 0.04 * seed},
                            {"ZZ", 0.01},
                            {seed % 2 == 0 ? "XX" : "ZX", coupling}},
                  .states = {"+0", "r0", "01"},
                  .bases = {"XX", "YY", "ZZ"},
                  .times = even_times(0.8, 0.8, 14),
                  .shots = 300};
    const Result result = fit(lab.counts(seed), {.model = lab.model()});
    BOOST_TEST(lab.is_listed_in(result));
    ++(parameter(result, "IZ").error ? found : left_open);
    BOOST_TEST(result.has("underdetermined") == !parameter(result, "IZ").error);
    BOOST_TEST(*parameter(result, "XI").error < 0.02);
  }
  // The couplings run from unseen to plain, and withholding every bar must not pass.
  BOOST_TEST(found >= 6);
  BOOST_TEST(left_open >= 6);
}

BOOST_AUTO_TEST_CASE(the_bar_of_a_coupling_allows_for_a_detuning_that_is_open) {
  // Were the spectator resonant, the data would bound the coupling far more tightly than they do.
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    BOOST_TEST_INFO_SCOPE(seed);
    const Lab lab{.terms = {{"XI", 0.5}, {"ZI", 0.4}, {"IZ", 1.3}, {"XX", 0.002}},
                  .states = {"+0", "r0", "01"},
                  .bases = {"XX", "YY", "ZZ"},
                  .times = even_times(1, 1, 20)};
    const Result result = fit(lab.counts(seed), {.model = lab.model()});
    BOOST_TEST(lab.is_listed_in(result));
    if (!parameter(result, "IZ").error) BOOST_TEST(lab.is_answer_in(result));
  }
}

BOOST_AUTO_TEST_CASE(a_fringe_may_slip_a_turn_between_two_blocks_of_times) {
  // The early block fixes the frequency to a few turns by the late one, which has many sharp
  // minima.
  std::vector<double> times = even_times(0.1, 0.1, 8);
  std::ranges::copy(even_times(400, 0.1, 8), std::back_inserter(times));
  int ambiguous = 0;
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    BOOST_TEST_INFO_SCOPE(seed);
    const Lab lab{.terms = {{"Z", 1 + 0.1 * seed}},
                  .states = {"+"},
                  .bases = {"X", "Y"},
                  .times = times,
                  .shots = 200};
    const Result result = fit(lab.counts(seed), {.model = lab.model()});
    BOOST_TEST(lab.is_listed_in(result));
    ambiguous += result.has("ambiguous") ? 1 : 0;
  }
  // A shot fixes Z to 1 / (2 t), so the early block leaves ±0.018, and a turn is 0.008. The
  // late block tells a little too, so not every draw has a rival.
  BOOST_TEST(ambiguous >= 25);
}

BOOST_AUTO_TEST_CASE(all_sixteen_ties_of_an_exchange_coupling_are_listed) {
  // Each pair of levels shows its coupling and its detuning only in size: four signs.
  const Lab lab{.terms = {{"XX", -0.4}, {"YY", -1.1}, {"ZI", -1.7}, {"IZ", 0.6}},
                .states = {"00", "10"},
                .bases = {"ZZ"},
                .times = even_times(0.15, 0.15, 25)};
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const Result result = fit(lab.counts(seed), {.model = lab.model(), .seed = seed});
    BOOST_TEST(result.alternatives.size() == 15U);
    BOOST_TEST(lab.is_listed_in(result));
  }
}

BOOST_AUTO_TEST_CASE(a_drive_near_resonance_has_a_bar_that_covers_the_unknown_detuning) {
  // The data fix X² + Z² far better than Z², which in many draws is fitted as 0.
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Lab lab{.terms = {{"X", 1.2}, {"Z", 0.05}},
                  .states = {"0"},
                  .bases = {"Z"},
                  .times = even_times(0.7, 0.7, 60),
                  .shots = 100};
    const Result result = fit(lab.counts(seed), {.model = lab.model()});
    BOOST_CHECK_SMALL(pull_of(result, "X", 1.2), 5.0);
    BOOST_TEST(*parameter(result, "X").error < 0.02);
    BOOST_TEST(lab.is_listed_in(result));
    BOOST_TEST(parameter(result, "Z").error.has_value());
  }
}

BOOST_AUTO_TEST_CASE(a_large_term_keeps_its_bar_beside_small_ones_that_are_unseen) {
  std::vector<double> times(28);
  for (std::size_t k = 0; k < times.size(); ++k) times[k] = 1e-4 * std::pow(1.7, k);
  Dataset data;
  add_trace(data, "+", "X", times, [](double t) { return std::cos(2 * 4000 * t); }, 1000, 1);
  add_trace(data, "+", "Z", times, [](double /*t*/) { return 0; }, 1000, 2);
  add_trace(data, "0", "Z", times, [](double /*t*/) { return 1; }, 1000, 3);
  const Result result = fit(data, {});
  // X alone leaves the sense of the rotation open.
  BOOST_CHECK_SMALL(pull_of(result, "Z", std::copysign(4000, parameter(result, "Z").value)), 5.0);
  BOOST_TEST(*parameter(result, "Z").error < 1);
  BOOST_TEST(!result.has("unconverged"));
}

Json derived_by_name(const Result& result) {
  Json named;
  for (const Json& one : Json(Json::parse(to_json(result))["derived"]))
    named[one["name"].get<std::string>()] = one;
  return named;
}

BOOST_AUTO_TEST_CASE(lifetimes_include_every_jump_operator) {
  // With decay 0.06 and heating 0.02, Z relaxes to 0.5 at 0.08. Dephasing adds 0.03 to half that.
  const auto times = even_times(1, 1, 40);
  Dataset data;
  add_trace(
      data, "1", "Z", times, [](double t) { return 0.5 - 1.5 * std::exp(-0.08 * t); }, 4000, 1);
  add_trace(
      data, "+", "X", times, [](double t) { return std::exp(-0.07 * t) * std::cos(t); }, 4000, 2);
  Inputs inputs;
  inputs.provide("jumps.csv", "jump,pauli,re,im\nup,X,0.5,0\nup,Y,0,-0.5\n");
  const Json derived = derived_by_name(fit(
      data, {.model = "lindblad:inner=pauli,inner.terms=Z,jumps=jumps.csv"}, Registry(), inputs));
  for (const auto& [name, rate] : {std::pair("T1[0]", 0.08), {"T2[0]", 0.07}}) {
    const double error = derived.at(name).at("stderr");
    BOOST_CHECK_SMALL(derived[name]["value"].get<double>() - 1 / rate, 5 * error);
    BOOST_TEST(error < 0.02 / rate);
  }
}

BOOST_AUTO_TEST_CASE(relaxation_alone_gives_t1_and_withholds_t2) {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    BOOST_TEST_INFO_SCOPE(seed);
    Dataset data;
    add_trace(
        data, "1", "Z", even_times(1, 5, 20),
        [](double t) { return 0.94 - 1.8 * std::exp(-t / 20); }, 1000, seed);
    const Result result = fit(data, {.model = "lindblad", .apparatus = {.fit_readout = true}});
    const Json derived = derived_by_name(result);
    BOOST_CHECK_SMALL(derived["T1[0]"]["value"].get<double>() - 20,
                      5 * derived["T1[0]"]["stderr"].get<double>());
    BOOST_TEST(derived["T2[0]"]["stderr"].is_null());
    BOOST_TEST(!derived["T2[0]"].contains("lower_limit"));
    BOOST_TEST(!parameter(result, "Z").error);
  }
}

}  // namespace
}  // namespace takens::test
