// Fits whose answer depends on a prior, an offset or a fitted duration. The data are closed forms.
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "support/bench.hpp"
#include "support/reading.hpp"

namespace takens::test {
namespace {

/// A qubit from 0 under X = 0.06, for `extra` longer than the data say.
Bench pulses_longer_by(double extra, const std::string& second_step) {
  Bench bench{.data = "sequence,time,state,observable,value,sigma\n",
              .steps = "sequence,duration,u\np,time,1\np," + second_step + ",1\n"};
  for (int k = 1; k <= 40; ++k)
    bench.row("p,{},0,Z,{},0.02", 8 * k, std::cos(2 * 0.06 * (8 * k + extra)));
  return bench;
}

std::string advice_of(const Json& result, const std::string& finding) {
  return entry_of(result["explanations"], finding)["advice"].dump();
}

BOOST_AUTO_TEST_CASE(a_prior_at_the_edge_of_the_band_admits_a_pulse_that_turns_too_far) {
  const double nominal = std::numbers::pi / 40;
  for (const double excess : {0.98, 1.02}) {
    Bench bench{.data = "sequence,n,state,observable,value,sigma\n",
                .steps = "sequence,duration,gate,angle,u\np,,X,pi/2,\np,20*n,,,1\n"};
    for (int n = 0; n < 30; ++n)
      bench.row("p,{},0,Z,{},0.03", n, -std::sin(40 * nominal * excess * n));
    const Json result = bench.fit(
        {"--control=n", "--model=pauli:terms=X", "--set=X = a*u", "--prior=a=0.0785+-0.005"});
    CHECK_WITHIN_PERCENT(value_of(result, "a"), nominal * excess, 0.01);
  }
}

BOOST_AUTO_TEST_CASE(an_offset_of_an_amplitude_is_reported_at_the_period_nearest_to_zero) {
  for (const double offset : {-0.021, 0.012, 0.03}) {
    Bench bench{.data = "time,amp,state,signal,sigma\n"};
    for (int k = 0; k <= 40; ++k)
      bench.row("40,{},0,{},0.01", k / 40.0, 1 + 0.1 * std::cos(0.7 * 40 * (k / 40.0 - offset)));
    const Json result = bench.fit(
        {"--control=amp", "--model=pauli:terms=X", "--set=X = g*(amp - a0)/2", "--bound=g=0.."});
    BOOST_CHECK_SMALL(value_of(result, "a0") - offset, 1e-6);
    CHECK_CONTAINS(advice_of(result, "ambiguous"), "--bound");
    // With a gain of the other sign, half a period further fits as well.
    const double next = value_of(result["alternatives"][0], "a0");
    BOOST_CHECK_SMALL(std::abs(next - offset) - std::numbers::pi / 28, 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(a_fitted_duration_is_the_shortest_that_fits) {
  const Json result =
      pulses_longer_by(7, "extra").fit({"--model=pauli:terms=X", "--set=X = a*u", "--bound=a=0.."});
  BOOST_CHECK_SMALL(value_of(result, "extra") - 7, 1e-5);
}

BOOST_AUTO_TEST_CASE(a_step_that_runs_backwards_in_every_row_is_a_misfit) {
  const Json result =
      pulses_longer_by(-5, "-extra")
          .fit({"--model=pauli:terms=X", "--set=X = a*u", "--bound=a=0..", "--bound=extra=1..20"});
  CHECK_CONTAINS(advice_of(result, "misfit"), "steps.csv:3 has a negative duration in every row");
}

BOOST_AUTO_TEST_CASE(a_prior_that_the_data_contradict_is_the_first_suspect) {
  const Json result = pulses_longer_by(0, "0").fit(
      {"--model=pauli:terms=X", "--set=X = a*u", "--prior=a=0.0604+-0.00002"});
  BOOST_TEST(advice_of(result, "misfit").starts_with(R"(["Check the prior: a is )"));
}

BOOST_AUTO_TEST_CASE(slips_of_the_pen_are_refused_with_their_cure) {
  const Words options{"--model=pauli:terms=X", "--set=X = a*u"};
  CHECK_CONTAINS(pulses_longer_by(0, "32ns").refusal(options), "no unit");
  CHECK_CONTAINS(pulses_longer_by(0, "1,0...1\np,1").refusal(options), "two dots");
  const Bench sweep{.data = "time,p,state,population\n1,0.5,0,0.1\n1,1,0,0.4\n"};
  CHECK_CONTAINS(sweep.refusal({"--control=p", "--model=pauli:terms=X", "--set=X = g*P"}),
                 "letter case");
}

}  // namespace
}  // namespace takens::test
