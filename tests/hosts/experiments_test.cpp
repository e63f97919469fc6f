// Signals, sweeps, pulses and warm qubits from a cold start. The data come from closed forms, or
// from Runge-Kutta steps on the plain reference implementation.
#include <fmt/core.h>

#include <array>
#include <boost/test/unit_test.hpp>
#include <functional>
#include <numbers>

#include "support/bench.hpp"
#include "support/reference.hpp"

namespace takens::test {
namespace {

constexpr double pi = std::numbers::pi;
constexpr const char* dephasing_model =
    "--model=lindblad:inner=pauli,inner.terms=Z,rates=dephasing";

/// A fringe with a phase, from a detector with a negative gain.
Bench ramsey_volts() {
  Bench bench{.data = "time,state,basis,signal\n"};
  for (int k = 1; k <= 40; ++k) {
    const double t = 0.2 * k;
    bench.row("{},+,X,{}", t, 7 - 0.003 * std::exp(-0.11 * t) * std::cos(2 * 1.3 * t + 0.4));
  }
  return bench;
}

BOOST_AUTO_TEST_CASE(a_chevron_far_from_zero_comes_back_in_any_unit) {
  for (const double unit : {1.0, 1e-9}) {
    const Json result = chevron(0.03 / unit, 5.011 / unit, 7 * unit, unit).fit(chevron_options());
    check_exact(result, {{"X", 0.03 / unit}, {"f0", 5.011 / unit}});
    CHECK_WITHIN_PERCENT(result["controls"]["f"].get<double>(), 5.03 / unit, 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(a_gaussian_pulse_of_swept_amplitude_comes_back) {
  Bench bench{.data = "sequence,amp,state,observable,value\n",
              .steps = "sequence,duration_ns,drive\npulse,40,amp*exp(-(s-0.5)^2/0.05)\n"};
  const Notation one{1};
  for (int k = 1; k <= 10; ++k) {
    const auto hamiltonian = [&](double s) -> PauliSum {
      return {{one.parse("X"), 0.61 * 0.1 * k * std::exp(-std::pow(s - 0.5, 2) / 0.05) / 2},
              {one.parse("Z"), -0.017}};
    };
    const Amplitudes ket = integrated(hamiltonian, {1, 0}, 40);
    for (const char* axis : {"X", "Y", "Z"})
      bench.row("pulse,{},0,{},{}", 0.1 * k, axis, mean_of(one.parse(axis), ket));
  }
  const Json result =
      bench.fit({"--control=amp", "--model=pauli:terms=X+Z", "--set=X = g*drive/2"});
  check_exact(result, {{"g", 0.61}, {"Z", -0.017}});
  BOOST_CHECK_EQUAL(result["time_unit"], "ns");
}

// Two of the three pulses are the same wherever they stand, and the third depends on its start.
BOOST_AUTO_TEST_CASE(trains_of_a_few_pulses_in_any_order_come_back) {
  constexpr double length = 0.2;
  const std::array cells{"sin(pi*s)^2,0", "0,0..1", "cos(3*t),0"};
  const Notation one{1};
  Bench bench{.data = "sequence,state,observable,value\n", .steps = "sequence,duration,u,v\n"};
  Random random(0);
  for (int count = 1; count <= 12; ++count) {
    Amplitudes ket{1, 0};
    for (int k = 0; k < count; ++k) {
      const auto pulse = static_cast<std::size_t>(random.uniform(0, 3));
      bench.steps += fmt::format("train{},{},{}\n", count, length, cells.at(pulse));
      const auto hamiltonian = [&](double s) -> PauliSum {
        const std::array u{std::pow(std::sin(std::numbers::pi * s), 2), 0.0,
                           std::cos(3 * length * (k + s))};
        return {{one.parse("X"), 1.3 * u.at(pulse)},
                {one.parse("Y"), pulse == 1 ? -0.8 * s : 0},
                {one.parse("Z"), 0.4}};
      };
      ket = integrated(hamiltonian, ket, length, 200);
    }
    for (const char* axis : {"X", "Y", "Z"})
      bench.row("train{},0,{},{}", count, axis, mean_of(one.parse(axis), ket));
  }
  check_exact(bench.fit({"--set=X = g*u", "--set=Y = h*v"}), {{"g", 1.3}, {"h", -0.8}, {"Z", 0.4}});
}

/// Ramsey fringes at a frequency that depends on the control v.
Bench fringes(double first, double last, const std::function<double(double)>& frequency) {
  Bench bench{.data = "time,v,state,observable,value\n"};
  for (int line = 0; line <= 12; ++line) {
    const double v = std::lerp(first, last, line / 12.0);
    for (int k = 1; k <= 8; ++k) {
      const double phase = 2 * frequency(v) * 0.05 * k;
      bench.row("{0},{1},+,X,{2}\n{0},{1},+,Y,{3}", 0.05 * k, v, std::cos(phase), std::sin(phase));
    }
  }
  return bench;
}

Words law(const std::string& expression) {
  return {"--control=v", "--model=pauli:terms=Z", "--set=Z = " + expression};
}

BOOST_AUTO_TEST_CASE(laws_that_are_nonlinear_in_their_parameters_come_back) {
  check_exact(fringes(900, 1100, [](double v) { return 5e-6 * v * v; }).fit(law("C*v^n")),
              {{"C", 5e-6}, {"n", 2}});
  check_exact(fringes(7, 10, [](double v) { return 1.3e6 / std::pow(v, 6); }).fit(law("C/v^n")),
              {{"C", 1.3e6}, {"n", 6}});
  check_exact(
      fringes(0.6, 3, [](double v) { return 5 * std::sqrt(v - 0.2); }).fit(law("a*sqrt(v - v0)")),
      {{"a", 5}, {"v0", 0.2}});
  check_exact(
      fringes(5300, 5500, [](double v) { return 900 / (v - 5200); }).fit(law("G/(v - pole)")),
      {{"G", 900}, {"pole", 5200}});
  check_exact(fringes(7100, 7112, [](double v) { return 12 / (1 + std::pow((v - 7105) / 2, 2)); })
                  .fit(law("A/(1 + ((v - v0)/w)^2)")),
              {{"A", 12}, {"v0", 7105}, {"w", 2}});
  check_exact(fringes(-1, 1, [](double v) { return 2 + 9 * std::cos(2.2 * v + 0.4); })
                  .fit(law("z + A*cos(w*v + phase)")),
              {{"z", 2}, {"A", 9}, {"w", 2.2}, {"phase", 0.4}});
}

BOOST_AUTO_TEST_CASE(a_correction_is_scaled_by_what_it_corrects) {
  check_exact(fringes(0, 1, [](double v) { return 25 * v * (1 - 0.1 * v * v); })
                  .fit(law("g*v*(1 - c*v^2)")),
              {{"g", 25}, {"c", 0.1}});
  // The overshoot of a flux pulse, in seconds.
  Bench bench{.data = "sequence,time_s,state,observable,value\n",
              .steps = "sequence,duration,u\nstep,time,1 + A*exp(-t/tau)\n"};
  for (int k = 1; k <= 20; ++k) {
    const double t = 4e-9 * k;
    const double phase = 2 * 1.5e8 * (t + 0.08 * 2e-8 * (1 - std::exp(-t / 2e-8)));
    bench.row("step,{0},+,X,{1}\nstep,{0},+,Y,{2}", t, std::cos(phase), std::sin(phase));
  }
  check_exact(bench.fit({"--model=pauli:terms=Z", "--set=Z = z*u"}),
              {{"z", 1.5e8}, {"A", 0.08}, {"tau", 2e-8}});
}

BOOST_AUTO_TEST_CASE(a_law_that_swings_between_the_values_of_a_control_is_unresolved) {
  // Steps of 1/6 can't tell 2.2 from 2.2 + 12π.
  Words options = law("A*cos(w*v)");
  options.emplace_back("--bound=w=38..42");
  const Json result = fringes(-1, 1, [](double v) { return 9 * std::cos(2.2 * v); }).fit(options);
  CHECK_WITHIN_PERCENT(value_of(result, "w"), 2.2 + 12 * pi, 1e-6);
  BOOST_CHECK_EQUAL(result["findings"], Json{"unresolved"});
}

BOOST_AUTO_TEST_CASE(a_prior_chooses_the_alias) {
  Bench bench{.data = "time,state,observable,value,sigma\n"};
  for (int k = 1; k <= 20; ++k) bench.row("{},+,Y,{},0.01", 0.05 * k, std::sin(2 * 70 * 0.05 * k));
  const Json result = bench.fit({"--model=pauli:terms=Z", "--prior=Z=69+-3"});
  CHECK_WITHIN_PERCENT(value_of(result, "Z"), 70, 1e-3);
  BOOST_CHECK_EQUAL(result["findings"], Json::array());
}

BOOST_AUTO_TEST_CASE(an_echo_gives_t1_and_t2_with_the_hamiltonian_fixed) {
  Bench bench{.data = "sequence,time,state,observable,value\n",
              .steps = "sequence,duration,gate\necho,time/2,\necho,,X\necho,time/2,\n"};
  for (int k = 1; k <= 8; ++k) {
    const double t = 9.0 * k;
    const double left = std::exp(-t / 2 / 50);
    bench.row("echo,{},+,X,{}", t, std::exp(-t / 31));
    bench.row("echo,{},0,Z,{}", t, 1 - 2 * left);
    bench.row(",{},1,Z,{}", t, 1 - 2 * left * left);
  }
  const Json result = bench.fit({"--model=lindblad:inner=pauli,inner.terms=Z", "--set=Z = 3.7"});
  check_exact(result, {{"decay[0]", 1.0 / 50}});
  CHECK_WITHIN_PERCENT(entry_of(result["derived"], "T2[0]")["value"].get<double>(), 31, 1e-5);
  BOOST_CHECK_EQUAL(entry_of(result["derived"], "Z")["value"], 3.7);
}

BOOST_AUTO_TEST_CASE(a_warm_qubit_comes_back_and_is_advised) {
  Bench bench{.data = "time,state,observable,value\n"};
  for (int k = 0; k < 12; ++k) {
    const double t = 0.4 * k;
    const double length = 1 - 2 * 0.07;
    bench.row("{},0,Z,{}", t, 1 - (1 - length) * std::exp(-0.2 * t));
    bench.row("{},1,Z,{}", t, 1 - (1 + length) * std::exp(-0.2 * t));
    bench.row("{},+,Y,{}", t, length * std::exp(-0.1 * t) * std::sin(2 * 0.9 * t));
  }
  const std::string model = "--model=lindblad:inner=pauli,inner.terms=Z,rates=decay";
  check_exact(bench.fit({model, "--prep-error=fit"}),
              {{"Z", 0.9}, {"decay[0]", 0.2}, {"prep_error[0]", 0.07}});
  check_exact(bench.fit({model, "--prep-error=0.07"}), {{"Z", 0.9}, {"decay[0]", 0.2}});
  CHECK_CONTAINS(bench.fit({model})["explanations"][0]["advice"][0].dump(), "--prep-error fit");
}

// Three qubits take sparse matrices, and six the vector kernels.
BOOST_AUTO_TEST_CASE(a_plugin_of_release_0_1_follows_a_ramp_and_a_gate) {
  for (const std::size_t qubits : {3, 6}) {
    Bench bench{.data = "sequence,time,state,observable,value\n",
                .steps = "sequence,duration,gate,angle,u\nramp,time,,,0.2..1\nramp,,Y1,0.8,\n"};
    const std::string label = std::string("+0r1-l").substr(0, qubits);
    const auto hamiltonian = [&](double s) {
      PauliSum sum;
      for (std::size_t q = 0; q < qubits; ++q) {
        sum.push_back({PauliString("Z", {q}), 0.3 + 0.1 * static_cast<double>(q)});
        for (const char* axes : {"XX", "YY", "ZZ"}) {
          if (q > 0) sum.push_back({PauliString(axes, {q - 1, q}), 0.77 * (0.2 + 0.8 * s)});
        }
      }
      return sum;
    };
    for (const double time : {0.3, 0.7}) {
      const Amplitudes ket =
          evolve({{PauliString("Y", {1}), 0.5}},
                 integrated(hamiltonian, State::from_label(label).amplitudes(), time), 0.8);
      for (std::size_t q = 0; q < qubits; ++q) {
        for (const char* axis : {"X", "Y", "Z"})
          bench.row("ramp,{},{},{}{},{}", time, label, axis, q, mean_of({axis, {q}}, ket));
      }
    }
    check_exact(bench.fit({"--plugin-path", build_path("tests/released/plugins-0.1"),
                           "--model=old-model", "--set=J = j*u"}),
                {{"j", 0.77}, {"h[0]", 0.3}, {"h[2]", 0.5}});
  }
}

BOOST_AUTO_TEST_CASE(a_time_that_the_sequence_does_not_use_lies_within_it) {
  Bench bench{.data = "sequence,time,state,observable,value\n",
              .steps = "sequence,duration,gate,u\nonce,2,,0..1\nonce,,X,\nonce,2,,1\n"};
  for (int k = 0; k <= 16; ++k) {
    // The gate at time 2 comes before a measurement at that time.
    const double t = 0.25 * k;
    const double angle = t < 2 ? 1.9 * t * t / 4 : 1.9 * (t - 1) + pi;
    bench.row("once,{},0,Y,{}", t, -std::sin(angle));
  }
  const Words options{"--model=pauli:terms=X", "--set=X = g*u/2"};
  check_exact(bench.fit(options), {{"g", 1.9}});
  bench.row("once,4.5,0,Y,0");
  CHECK_CONTAINS(bench.refusal(options), "lasts from 0 to 4");
}

BOOST_AUTO_TEST_CASE(a_signal_keeps_its_angle_small_and_not_its_gain_positive) {
  const Bench bench = ramsey_volts();
  const std::map<std::string, double> truth{
      {"Z", 1.3}, {"prep_rotation_z[0]", 0.4}, {"baseline[0]", 7}};
  const Json result = bench.fit({dephasing_model, "--prep-rotation=z", "--bound=Z=0.."});
  check_exact(result, truth);
  check_exact(result, {{"gain[0]", -0.003}});
  const Json held =
      bench.fit({dephasing_model, "--prep-rotation=z", "--bound=Z=0..", "--set=gain = -0.003"});
  check_exact(held, truth);
  BOOST_CHECK(std::isnan(value_of(held, "gain[0]")));
  BOOST_CHECK_EQUAL(bench.fit({dephasing_model, "--prep-rotation=z"})["findings"],
                    Json{"ambiguous"});
}

BOOST_AUTO_TEST_CASE(two_quadratures_have_their_own_gains) {
  Bench bench{.data = "time,signal_i,signal_q\n"};
  for (int k = 0; k < 20; ++k) {
    const double z = std::cos(2 * 0.8 * 0.3 * k);
    bench.row("{},{},{}", 0.3 * k, 4e5 + 2e4 * z, -1e5 - 3e4 * z);
  }
  check_exact(bench.fit({"--state=0", "--model=pauli:terms=X", "--bound=X=0.."}),
              {{"X", 0.8}, {"gain_i[0]", 2e4}, {"gain_q[0]", -3e4}, {"baseline_q[0]", -1e5}});
}

BOOST_AUTO_TEST_CASE(each_signal_has_its_own_unstated_noise) {
  constexpr int rows = 200;
  Bench bench{.data = "time,signal_i,signal_q\n"};
  Random random(1);
  for (int k = 0; k < rows; ++k) {
    const double z = std::cos(2 * 0.8 * 0.1 * k);
    bench.row("{},{},{}", 0.1 * k, 1 + 0.3 * z + 0.06 * random.normal(),
              0.002 * z + 2e-4 * random.normal());
  }
  const Json result = bench.fit({"--state=0", "--model=pauli:terms=X", "--bound=X=0.."});
  BOOST_CHECK_EQUAL(result["findings"], Json::array());
  // A baseline is a mean. The estimate of a noise from 200 values is good to 5 or 10%.
  for (const auto& [name, noise] : {std::pair("baseline_i[0]", 0.06), {"baseline_q[0]", 2e-4}})
    CHECK_WITHIN_PERCENT(entry_of(result["parameters"], name)["stderr"].get<double>(),
                         noise / std::sqrt(rows), 25);
}

BOOST_AUTO_TEST_CASE(a_prior_is_weighed_as_one_more_measurement) {
  Bench bench{.data = "time,state,observable,value,sigma\n"};
  double information = 0;
  for (const double t : {0.1, 0.25, 0.3, 0.55, 0.8}) {
    bench.row("{},0,Y,{},0.001", t, -std::sin(2 * t));
    information += std::pow(2 * t * std::cos(2 * t) / 0.001, 2);
  }
  const double sigma = 1 / std::sqrt(information);
  const Json result =
      bench.fit({"--model=pauli:terms=X", fmt::format("--prior=X={}+-{}", 1 + sigma, sigma)});
  CHECK_WITHIN_PERCENT(value_of(result, "X") - 1, sigma / 2, 1);
  CHECK_WITHIN_PERCENT(result["parameters"][0]["stderr"].get<double>(), sigma / std::sqrt(2), 1);
  BOOST_CHECK_EQUAL(result["goodness"]["dof"], 5);
  const Json bounded = bench.fit({"--model=pauli:terms=X", "--bound=X=0.5..0.99"});
  CHECK_WITHIN_PERCENT(value_of(bounded, "X"), 0.99, 1e-9);
  CHECK_CONTAINS(bounded["findings"].dump(), "misfit");
  CHECK_CONTAINS(bounded["explanations"].dump(), "--bound holds 'X' at an end");
}

}  // namespace
}  // namespace takens::test
