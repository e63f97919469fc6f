// Controls that act otherwise than the expressions say. The data come from closed forms.
#include <boost/test/unit_test.hpp>
#include <numbers>

#include "support/bench.hpp"

namespace takens::test {
namespace {

BOOST_AUTO_TEST_CASE(a_response_that_bends_is_named_with_its_cure) {
  Bench bench{.data = "time,amp,state,observable,value,sigma\n"};
  for (int k = 1; k <= 25; ++k) {
    const double amp = 0.04 * k;
    bench.row("1,{},0,Y,{},0.01", amp, -std::sin(14 * amp * (1 - 0.05 * amp * amp)));
  }
  const Json result = bench.fit({"--control=amp", "--model=pauli:terms=X", "--set=X = g*amp/2"});
  CHECK_CONTAINS(result["explanations"].dump(), "*amp^3 to that for X");
}

/// A chevron in GHz and ns, whose drive grows by `slope` of itself for each GHz.
Bench sloped_chevron(double slope) {
  Bench bench{.data = "f,time_ns,P1\n"};
  Random random(1);
  for (int row = 0; row <= 20; ++row) {
    const double f = 5.1 + 0.003 * row;
    for (int time = 0; time <= 300; time += 10) {
      const double x = 0.04 * (1 + slope * (f - 5.13));
      bench.row(
          "{},{},{}", f, time,
          0.1 + 0.8 * excited(x, std::numbers::pi * (5.1312 - f), time) + 0.01 * random.normal());
    }
  }
  return bench;
}

BOOST_AUTO_TEST_CASE(a_drive_that_changes_across_a_chevron_is_named_with_its_cure) {
  const auto fit = [](double slope, Words options) {
    options.insert(options.end(), {"--state=0", "--control=f", "--model=pauli:terms=X+Z",
                                   "--readout=fit", "--set=Z = pi*(f0 - f)"});
    return sloped_chevron(slope).fit(options);
  };
  BOOST_CHECK_EQUAL(fit(0, {"--bound=X=0.."})["findings"], Json::array());
  const std::string expression = "X=X_offset+X_f1*(f-5.13)";
  const std::string advice = fit(2, {"--bound=X=0.."})["explanations"][0]["advice"][0];
  CHECK_CONTAINS(advice, "--set '" + expression + "'");
  CHECK_CONTAINS(advice, "move any bound to X_offset");
  const Json mended = fit(2, {"--set=" + expression, "--bound=X_offset=0.."});
  BOOST_CHECK_EQUAL(mended["findings"], Json::array());
  // Without the slope, f0 is 0.3 MHz off.
  BOOST_TEST(std::abs(value_of(mended, "f0") - 5.1312) < 3e-5);
  CHECK_WITHIN_PERCENT(value_of(mended, "X_f1"), 0.08, 10);
}

BOOST_AUTO_TEST_CASE(a_stark_shift_is_named_with_its_cure) {
  Bench bench{.data = "amp,time,P1,sigma\n"};
  for (int row = 1; row <= 10; ++row) {
    const double amp = 0.1 * row;
    for (int k = 1; k <= 20; ++k)
      bench.row("{},{},{},0.01", amp, 0.3 * k, excited(1.3 * amp, 0.4 + 0.1 * amp * amp, 0.3 * k));
  }
  const Json result = bench.fit({"--state=0", "--control=amp", "--model=pauli:terms=X+Z",
                                 "--set=X = g*amp", "--bound=g=0..", "--bound=Z=0.."});
  CHECK_CONTAINS(result["explanations"].dump(), "--set 'Z=Z_offset+");
  CHECK_CONTAINS(result["explanations"].dump(), "+Z_amp2*amp^2");
}

BOOST_AUTO_TEST_CASE(a_chevron_in_the_wrong_unit_is_told_to_check_it) {
  const Json result = sloped_chevron(0).fit(
      {"--state=0", "--control=f", "--model=pauli:terms=X+Z", "--set=Z = pi*(f0 - f)/1000"});
  CHECK_CONTAINS(result["explanations"].dump(), "Check the units");
}

}  // namespace
}  // namespace takens::test
