#include "support/bench.hpp"

#include <boost/test/unit_test.hpp>
#include <numbers>

namespace takens::test {

Words Bench::command(Words options) const {
  options.insert(options.begin(), {"fit", scratch->write("data.csv", data)});
  if (!steps.empty()) options.push_back("--sequences=" + scratch->write("steps.csv", steps));
  return options;
}

std::string Bench::refusal(const Words& options) const {
  const Finished finished = takens(command(options));
  BOOST_CHECK_EQUAL(finished.status, 2);
  return finished.err;
}

void check_exact(const Json& result, const std::map<std::string, double>& truth) {
  BOOST_CHECK_EQUAL(result["findings"], Json::array());
  for (const auto& [name, value] : truth) {
    BOOST_TEST_CONTEXT(name) { BOOST_CHECK_SMALL(value_of(result, name) / value - 1, 1e-7); }
  }
}

Json entry_of(const Json& list, const std::string& name) {
  for (const Json& entry : list) {
    if (entry["name"] == name) return entry;
  }
  BOOST_FAIL("there is no " << name << " in " << list);
  return {};
}

Amplitudes integrated(const std::function<PauliSum(double s)>& hamiltonian, Amplitudes ket,
                      double duration, int steps) {
  const auto slope = [&](double s, const Amplitudes& toward, double share) {
    Amplitudes at = ket;
    for (std::size_t i = 0; i < toward.size(); ++i) at[i] += share * toward[i];
    Amplitudes change = apply_sum(hamiltonian(s / steps), at);
    for (Complex& one : change) one *= Complex(0, -duration / steps);
    return change;
  };
  for (int step = 0; step < steps; ++step) {
    const Amplitudes a = slope(step, {}, 0);
    const Amplitudes b = slope(step + 0.5, a, 0.5);
    const Amplitudes c = slope(step + 0.5, b, 0.5);
    const Amplitudes d = slope(step + 1, c, 1);
    for (std::size_t i = 0; i < ket.size(); ++i) ket[i] += (a[i] + 2. * (b[i] + c[i]) + d[i]) / 6.;
  }
  return ket;
}

double mean_of(const PauliString& string, const Amplitudes& ket) {
  return measure(Measurement::expectation({{string, 1}}), ket)[0];
}

double excited(double x, double z, double time) {
  const double speed = std::hypot(x, z);
  return std::pow(x / speed * std::sin(speed * time), 2);
}

Bench chevron(double drive, double centre, double step, double unit) {
  Bench bench{.data = "time,f,state,observable,value\n"};
  for (int line = -5; line <= 5; ++line) {
    const double f = (5 + 0.006 * line) / unit;
    for (int k = 1; k <= 12; ++k) {
      bench.row("{},{},0,Z,{}", k * step, f,
                1 - 2 * excited(drive, std::numbers::pi * (centre - f), k * step));
    }
  }
  return bench;
}

const Words& chevron_options() {
  static const Words options{"--control=f", "--model=pauli:terms=X+Z", "--set=Z = pi*(f0 - f)",
                             "--bound=X=0.."};
  return options;
}

}  // namespace takens::test
