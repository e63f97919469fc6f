// The problem that optimizers see: its predictions, and every derivative of it.
#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/files.hpp"
#include "support/reference.hpp"
#include "takens/framework/io.hpp"
#include "takens/framework/plugin_factory.hpp"
#include "takens/framework/simulate.hpp"
#include "takens/loss.hpp"

namespace takens::test {
namespace {

const Registry& plugins() {
  static const Registry registry;
  return registry;
}

Simulation three_qubits() {
  Random random(1);
  const Notation notation{3};
  return {.notation = notation,
          .hamiltonian = random_sum(all_strings(3), random, 0.4),
          .states = {random_state(3, random)},
          .times = {0.3, 0.9},
          .apparatus = {.readout = {{0.02, 0.07}, {0.11, 0.03}, {0.05, 0.2}}, .time_offset = 0.04}};
}

/// The outcomes of a basis as they are read, through the whole confusion matrix.
std::vector<double> read_outcomes(const Simulation& simulation, const PauliString& basis,
                                  double time) {
  const auto ket = evolve(simulation.hamiltonian, simulation.states[0].amplitudes(),
                          time + simulation.apparatus.time_offset);
  const std::vector<double> truth = measure(Measurement::outcomes(basis), ket);
  std::vector<double> read(truth.size());
  for (std::size_t seen = 0; seen < read.size(); ++seen) {
    for (std::size_t real = 0; real < read.size(); ++real) {
      double chance = truth[real];
      for (std::size_t k = 0; k < basis.weight(); ++k) {
        const std::size_t shift = basis.weight() - 1 - k;
        const ReadoutError error = simulation.apparatus.readout[basis.factors()[k].qubit];
        const double flip = ((real >> shift) & 1U) == 0 ? error.p10 : error.p01;
        chance *= (((real ^ seen) >> shift) & 1U) == 0 ? 1 - flip : flip;
      }
      read[seen] += chance;
    }
  }
  return read;
}

double read_parity(const Simulation& simulation, const PauliString& string, double time) {
  const std::vector<double> read = read_outcomes(simulation, string, time);
  double mean = 0;
  for (std::size_t seen = 0; seen < read.size(); ++seen) {
    mean += std::popcount(seen) % 2 == 0 ? read[seen] : -read[seen];
  }
  return mean;
}

BOOST_AUTO_TEST_CASE(readout_error_and_offset_match_the_whole_confusion_matrix) {
  Simulation simulation = three_qubits();
  const auto string = [&](const char* label) { return simulation.notation.parse(label); };
  simulation.measurements = {
      {"XIY", Measurement::outcomes(string("XIY"))},
      {"ZXY", Measurement::outcomes(string("ZXY"))},
      {"sum", Measurement::expectation({{{}, 0.3}, {string("XZY"), 0.5}, {string("IYI"), -2}})},
      {"IIX", Measurement::expectation({{string("IIX"), 1}})}};
  Inputs inputs;
  const Dataset data = simulate(simulation, plugins(), inputs);
  BOOST_REQUIRE_EQUAL(data.records.size(), 8U);
  for (const Record& record : data.records) {
    const Measurement& measurement = data.measurements[record.measurement].measurement;
    if (measurement.is_outcomes()) {
      std::vector<double> frequencies(record.outcomes.size());
      std::ranges::transform(record.outcomes, frequencies.begin(), &Outcome::frequency);
      BOOST_CHECK_SMALL(
          largest_difference(frequencies,
                             read_outcomes(simulation, measurement.basis(), record.time)),
          1e-12);
      continue;
    }
    double expected = 0;
    for (const auto& [term, weight] : measurement.sum()) {
      expected += weight * (term.is_identity() ? 1 : read_parity(simulation, term, record.time));
    }
    BOOST_CHECK_SMALL(record.value - expected, 1e-12);
  }
}

/// The optimizer `check-derivatives` throws if a derivative of the problem differs from finite
/// differences, and otherwise returns its start.
void check_derivatives(const Dataset& data, FitOptions options) {
  static const Registry registry({build_path("tests/probes")});
  options.optimizer = "check-derivatives";
  options.diagnose = false;
  Inputs inputs;
  BOOST_TEST_CONTEXT(options.model << " with " << options.loss) {
    BOOST_CHECK_EQUAL(fit(data, options, registry, inputs).stop_message, "all derivatives agree");
  }
}

BOOST_AUTO_TEST_CASE(derivatives_agree_with_finite_differences_for_every_loss_and_apparatus) {
  Simulation simulation = three_qubits();
  const auto string = [&](const char* label) { return simulation.notation.parse(label); };
  simulation.states = {State::from_label("0+r"), State::from_label("l1-")};
  simulation.times = {3e-6, 9e-6, 14e-6};
  simulation.apparatus.time_offset = 0;
  for (PauliTerm& term : simulation.hamiltonian) term.coefficient *= 1e5;
  simulation.shots = 300;
  simulation.measurements = {
      {"XZI", Measurement::outcomes(string("XZI"))},
      {"IYZ", Measurement::expectation({{string("IYZ"), 1}})},
      {"tilted", Measurement::expectation({{string("XII"), 0.6}, {string("ZII"), 0.8}})}};
  Inputs inputs;
  Dataset data = simulate(simulation, plugins(), inputs);
  // A repeated setting, and one that reports only some outcomes.
  data.records.push_back(data.records[1]);
  data.records[0].outcomes.resize(2);
  data.records[0].complete = false;
  const Apparatus fitted{.fit_readout = true, .fit_time_offset = true};
  const std::string model = "pauli:terms=XII+IYI+ZZI+IXZ+IIY";
  const Apparatus turned{.fit_readout = true, .fit_time_offset = true, .prep_rotation = "xyz"};
  for (const char* loss : {"mse", "kl", "likelihood", "robust"}) {
    for (const Apparatus& apparatus : {Apparatus{}, simulation.apparatus, fitted, turned}) {
      check_derivatives(data, {.model = model, .loss = loss, .apparatus = apparatus});
    }
  }
  for (const char* wrapped :
       {"cluster:radius=1,inner=ising,inner.lattice=3,inner.boundary=open,inner.fields=each",
        "lindblad:inner=pauli,inner.terms=XII+ZZI+IYY"}) {
    check_derivatives(data, {.model = wrapped, .apparatus = fitted});
    check_derivatives(data, {.model = wrapped, .apparatus = turned});
  }
}

BOOST_AUTO_TEST_CASE(derivatives_agree_for_signals_sweeps_and_pulses) {
  Inputs inputs;
  inputs.provide("steps",
                 "sequence,duration,gate,angle,u\n"
                 "a,time/2,,,0..amp\n"
                 "a,,YII,turn,\n"
                 "a,0.3 + wait^2,,,amp*exp(-(s - 0.4)^2*(1 + sharp^2))*cos(t)\n"
                 "b,0.5,,,sqrt(1 + s)\n"
                 "b,2,,,abs(amp)\n");
  std::string rows = "sequence,time,amp,state,observable,value,signal,sigma\n";
  for (const char* start :
       {"a,0.4,0.7", "a,0.9,-1.1", "b,0.3,0.7", "b,1.2,0.7", ",0.5,0.7", ",0.8,1.3"}) {
    for (const char* end : {",0+r,XZI,0.3,,0.1\n", ",l1-,IYZ,-0.2,,0.1\n", ",l1-,IIX,,4.1,0.5\n",
                            ",0+r,IIX,,2.9,0.5\n"})
      rows.append(start).append(end);
  }
  inputs.provide("rows", rows);
  const Dataset data =
      read_data(inputs, {"rows"}, {.controls = {"amp"}, .sequences_file = "steps"});
  const Constraints constraints{.set = {"XII = g*u + log(1 + amp^2)", "IYI = ZZI/(2 + amp)"},
                                .prior = {"g=0.5+-0.2"}};
  const Apparatus all{
      .fit_readout = true, .fit_time_offset = true, .prep_rotation = "xz", .fit_prep_error = true};
  for (const char* model :
       {"pauli:terms=XII+IYI+ZZI+IXZ", "lindblad:inner=pauli,inner.terms=XII+IYI+ZZI"}) {
    for (const Apparatus& apparatus : {Apparatus{}, all})
      check_derivatives(data, {.model = model, .apparatus = apparatus, .constraints = constraints});
  }
}

// So many repeats go by one matrix for each pulse, and so many unknowns need two passes for it.
BOOST_AUTO_TEST_CASE(derivatives_agree_for_repeated_pulses) {
  std::string steps = "sequence,duration,gate,angle,u\nb,0.3,,,1\nc,0.7,,,1\n";
  for (int k = 0; k < 24; ++k) {
    steps +=
        "a,0.05 + wait^2,,,exp(-(s - 0.4)^2*(1 + sharp^2))\n"
        "a,,YII,turn/8,\n"
        "a,0.1,,,from..to\n";
  }
  std::string rows = "sequence,state,observable,value,sigma\n";
  for (const char* sequence : {"a", "b", "c"}) {
    for (const char* end : {",0+r,XII,0.3,0.1\n", ",l1-,ZII,-0.2,0.1\n", ",l1-,IIX,0.1,0.1\n"})
      rows.append(sequence).append(end);
  }
  Inputs inputs;
  inputs.provide("steps", steps);
  inputs.provide("rows", rows);
  const Dataset data = read_data(inputs, {"rows"}, {.sequences_file = "steps"});
  for (const char* model :
       {"pauli:terms=XII+ZII+ZIZ", "lindblad:inner=pauli,inner.terms=XII+ZII+IIZ"})
    check_derivatives(data, {.model = model, .constraints = {.set = {"XII = g*u + c"}}});
}

double loss_value(const char* spec, const Observation& data, const std::vector<double>& predicted) {
  Inputs inputs;
  const auto loss = PluginFactory(plugins(), inputs, {{1}}).make<Loss>(spec);
  std::vector<double> residuals(predicted.size());
  std::vector<double> slopes(predicted.size());
  loss->residuals(data, predicted, residuals, slopes);
  double squares = 0;
  for (const double residual : residuals) squares += residual * residual;
  return loss->weight(predicted.size()) * squares / 2;
}

BOOST_AUTO_TEST_CASE(losses_have_their_textbook_values) {
  const std::vector<double> seen{0.5, 0.3, 0.2, 0};
  const std::vector<double> model{0.4, 0.25, 0.25, 0.1};
  const double divergence =
      0.5 * std::log(0.5 / 0.4) + 0.3 * std::log(0.3 / 0.25) + 0.2 * std::log(0.2 / 0.25);
  const Observation counts{seen, true, {0, 1}, 0, 200};
  BOOST_CHECK_SMALL(loss_value("kl", counts, model) - divergence, 1e-7);
  BOOST_CHECK_SMALL(loss_value("likelihood", counts, model) - 200 * divergence, 1e-5);
  BOOST_CHECK_SMALL(loss_value("mse", counts, model) - (0.01 + 0.0025 + 0.0025 + 0.01) / 4, 1e-15);

  const std::vector<double> mean{0.6};
  BOOST_CHECK_SMALL(loss_value("likelihood", {mean, false, {}, 0.1}, {0.3}) - 4.5, 1e-12);
  const double binomial = 50 * (0.8 * std::log(0.8 / 0.65) + 0.2 * std::log(0.2 / 0.35));
  BOOST_CHECK_SMALL(loss_value("likelihood", {mean, false, {}, 0, 50}, {0.3}) - binomial, 1e-6);
}

}  // namespace
}  // namespace takens::test
