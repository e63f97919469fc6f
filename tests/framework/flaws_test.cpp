// Small flaws that the model lacks, outliers, and sound fits that must raise no alarm.
#include <fmt/core.h>

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/files.hpp"
#include "support/json.hpp"
#include "support/lab.hpp"
#include "support/process.hpp"
#include "takens/random.hpp"

namespace takens::test {
namespace {

/// Shortens the search of a fit that misfits.
constexpr const char* short_search = "auto:effort=0.05";

/// So many values that the χ² test is weak against any one flaw.
Lab tomography() {
  return {.terms = {{"X", 0.9}, {"Z", -0.7}},
          .states = {"0", "+"},
          .bases = {"X", "Y", "Z"},
          .times = even_times(0.03, 0.03, 200),
          .shots = 100};
}

void check_named_though_chi_square_passes(const std::function<Dataset(std::uint64_t)>& data_of,
                                          const std::string& model, const std::string& cure) {
  BOOST_TEST_INFO_SCOPE(cure);
  int passing = 0;
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const Result result = fit(data_of(seed), {.model = model, .optimizer = short_search});
    CHECK_CONTAINS(first_advice(result), cure);
    passing += result.error_scale == 1 ? 1 : 0;
  }
  BOOST_TEST(passing >= 2);
}

BOOST_AUTO_TEST_CASE(each_likely_flaw_is_named_though_the_whole_fit_passes) {
  const std::string model = tomography().model();
  const auto check = [&](const Lab& lab, const char* cure) {
    check_named_though_chi_square_passes([&](std::uint64_t seed) { return lab.counts(seed); },
                                         model, cure);
  };
  Lab lab = tomography();
  lab.time_offset = 0.025;
  check(lab, "`time_offset=fit`");
  lab = tomography();
  lab.kick = {{"Y", 0.02}};
  check(lab, "`prep_rotation=y");
  lab = tomography();
  lab.terms.emplace_back("Y", 0.02);
  check(lab, "term Y");

  // Gaussian noise: with counts, one shot where the model allows none would give these two away.
  const auto fringe = [](double contrast, double rate) {
    return [=](std::uint64_t seed) {
      Dataset data;
      Random random(seed);
      for (const double time : even_times(0.01, 0.01, 2000)) {
        data.add(time, "+", "Y",
                 contrast * std::exp(-rate * time) * std::sin(time) + 0.05 * random.normal(), 0.05);
      }
      return data;
    };
  };
  check_named_though_chi_square_passes(fringe(0.985, 0), "pauli:terms=Z", "`readout=fit`");
  check_named_though_chi_square_passes(fringe(1, 0.0013), "pauli:terms=Z", "lindblad");
}

BOOST_AUTO_TEST_CASE(sound_fits_seldom_raise_an_alarm) {
  // At the stated levels 1.4 of 200 are expected, and more than 6 once in 1600 runs.
  int alarms = 0;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Lab lab = tomography();
    lab.times = even_times(0.3, 0.3, 15);
    lab.shots = seed % 2 == 0 ? 20 : 300;
    alarms +=
        fit(lab.counts(seed), {.model = lab.model(), .optimizer = short_search}).findings.empty()
            ? 0
            : 1;
  }
  BOOST_TEST(alarms <= 6);
}

BOOST_AUTO_TEST_CASE(a_fitted_rotation_finds_the_turn_of_each_qubit) {
  // exp(-i c P) turns by 2 c about P.
  const Lab lab{.terms = {{"XI", 0.8}, {"IZ", 0.5}, {"ZZ", 0.3}},
                .states = {"0+", "+0", "rr"},
                .bases = {"XX", "YY", "ZZ"},
                .times = even_times(0.3, 0.3, 10),
                .kick = {{"YI", 0.15}, {"IZ", -0.2}}};
  const Result result =
      fit(lab.counts(1), {.model = lab.model(), .apparatus = {.prep_rotation = "zy"}});
  BOOST_TEST(result.findings.empty());
  BOOST_TEST(lab.is_answer_in(result));
  for (const auto& [name, angle] :
       {std::pair("y[0]", 0.3), {"y[1]", 0}, {"z[0]", 0}, {"z[1]", -0.4}})
    BOOST_CHECK_SMALL(pull_of(result, fmt::format("prep_rotation_{}", name), angle), 5.0);
  BOOST_TEST(*parameter(result, "prep_rotation_y[0]").error < 0.02);
  BOOST_CHECK_THROW(fit(lab.counts(1), {.apparatus = {.prep_rotation = "w"}}), InputError);
}

BOOST_AUTO_TEST_CASE(two_cures_that_only_work_together_are_named_together) {
  Dataset data;
  const auto times = even_times(0.05, 0.05, 80);
  add_trace(
      data, "+", "X", times,
      [](double t) { return 0.1 + 0.25 * std::exp(-t / 2) * std::cos(9 * t); }, 2000, 1);
  const std::string advice =
      first_advice(fit(data, {.model = "pauli:terms=Z", .optimizer = short_search}));
  CHECK_CONTAINS(advice, "`readout=fit`");
  CHECK_CONTAINS(advice, "lindblad");
}

/// A Rabi trace whose lines 7 and 22 are far off.
std::string rabi_with_outliers(bool states_noise) {
  Dataset data;
  add_trace(
      data, "0", "Y", even_times(0.1, 0.1, 40), [](double t) { return -std::sin(2.6 * t); }, 2000,
      1);
  data.records[5].value += 0.6;
  data.records[20].value -= 0.5;
  std::string text = states_noise ? "time,state,Y,shots\n" : "time,state,Y\n";
  for (const Record& record : data.records)
    text += fmt::format("{},0,{}{}\n", record.time, record.value, states_noise ? ",2000" : "");
  return text;
}

BOOST_AUTO_TEST_CASE(outliers_are_named_by_line_and_the_robust_loss_discounts_them) {
  const Scratch scratch;
  for (const bool states_noise : {false, true}) {
    const std::string file = scratch.write("rabi.csv", rabi_with_outliers(states_noise));
    const Json plain = json_of({"fit", file, "--model=pauli:terms=X", "--optimizer", short_search});
    BOOST_TEST(plain["findings"] == Json{"misfit"});
    BOOST_REQUIRE_EQUAL(plain["outliers"].size(), 2U);
    for (const Json& row : plain["outliers"]) {
      BOOST_TEST(row["file"] == file);
      BOOST_TEST(row["line"] == (row["pull"] > 0 ? 7 : 22));
    }
    const Json robust = json_of(
        {"fit", file, "--model=pauli:terms=X", "--optimizer", short_search, "--loss=robust"});
    // Each shot of a Rabi trace has the information 4t², and Σ t² is 221.4.
    const double bound = 1 / std::sqrt(4 * 2000 * 221.4);
    BOOST_CHECK_SMALL(value_of(robust, "X") - 1.3, 5 * bound);
    BOOST_TEST(robust["parameters"][0]["stderr"] < 1.5 * bound);
    BOOST_TEST(plain["parameters"][0]["stderr"] > 3 * bound);
    CHECK_CONTAINS(robust["explanations"].dump(), "gives such rows little weight");
  }
}

BOOST_AUTO_TEST_CASE(sigmas_from_the_same_shots_are_fitted_as_those_shots) {
  // A readout correction stretches the values and their sigmas by 1 / contrast.
  for (const double contrast : {1.0, 0.97, 0.85}) {
    BOOST_TEST_INFO_SCOPE(contrast);
    Dataset counted;
    add_trace(
        counted, "0", "Z", even_times(0.05, 0.05, 300),
        [&](double t) { return contrast * std::cos(2 * t); }, 30, 1);
    Dataset estimated = counted;
    for (Record& record : estimated.records) {
      record.sigma = std::sqrt((1 - record.value * record.value) / 30) / contrast;
      record.value /= contrast;
      record.shots = 0;
    }
    const double error = (1 - contrast) / 2;
    const Result expected =
        fit(counted, {.model = "pauli:terms=X", .apparatus = {.readout = {{error, error}}}});
    const Result result = fit(estimated, {.model = "pauli:terms=X"});
    BOOST_TEST(!result.has("misfit"));
    BOOST_CHECK_CLOSE_FRACTION(result.goodness->statistic, expected.goodness->statistic, 1e-4);
    BOOST_CHECK_CLOSE_FRACTION(*result.parameters[0].error, *expected.parameters[0].error, 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(other_sigmas_are_taken_as_they_are) {
  Dataset data;
  Random random(2);
  double chi_square = 0;
  for (const double time : even_times(0.1, 0.1, 60)) {
    const double sigma = 0.01 * (1 + time);
    data.add(time, "0", "Z", 0.9 * std::cos(2 * time) + sigma * random.normal(), sigma);
  }
  const Result result =
      fit(data, {.model = "pauli:terms=X", .apparatus = {.readout = {{0.05, 0.05}}}});
  for (const Record& record : data.records) {
    const double fitted = 0.9 * std::cos(2 * result.parameters[0].value * record.time);
    chi_square += std::pow((record.value - fitted) / record.sigma, 2);
  }
  BOOST_CHECK_CLOSE_FRACTION(result.goodness->statistic, chi_square, 1e-9);
}

}  // namespace
}  // namespace takens::test
