#include "checks/model_sequences.hpp"

#include <cmath>
#include <numbers>

#include "check.hpp"
#include "checks/exact.hpp"
#include "checks/model_bench.hpp"
#include "takens/sequence.hpp"

namespace takens::conformance {
namespace {

using Numbers = std::vector<double>;
using Shape = PulseProgram::Drive::Shape;

/// What the reference below and the SDK's integrator leave, with a wide margin.
constexpr double sequence_accuracy = 1e-7;
/// The reference takes a hundred small steps, which is slow beyond this.
constexpr std::size_t most_pulsed_qubits = 9;

/// A ramp, a gate and a curved pulse, which move the parameters from one point toward another.
struct Pulses {
  Numbers from;
  Numbers to;
  /// The program's two unknowns: how far they move, and how long each step is.
  Numbers unknowns{0.7, 0.2};

  static double height(Shape shape, double s) {
    return shape == Shape::linear ? s : std::pow(std::sin(2 * s), 2);
  }

  Numbers parameters(Shape shape, double s) const {
    Numbers values = from;
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] += unknowns[0] * height(shape, s) * (to[k] - from[k]);
    return values;
  }

  /// It refers to this object.
  PulseProgram program(const Experiment& experiment) const {
    PulseProgram program{.columns = unknowns.size()};
    for (const Shape shape : {Shape::linear, Shape::curved}) {
      const auto at = [this, shape](double s, std::span<double> values,
                                    std::vector<Entry>& slopes) {
        std::ranges::copy(parameters(shape, s), values.begin());
        for (std::size_t k = 0; k < from.size(); ++k)
          slopes.push_back({k, 0, height(shape, s) * (to[k] - from[k])});
      };
      program.drives.push_back({shape, at});
    }
    const std::vector<Entry> by_length{{0, 1, 1}};
    program.steps = {{PulseProgram::no_step, std::nullopt, 0, unknowns[1], by_length},
                     {0, 0, 0, unknowns[1], by_length},
                     {1, std::nullopt, 1, unknowns[1], by_length}};
    for (const Run& run : experiment.runs)
      program.ends.insert(program.ends.end(), run.probes.size(), 2);
    return program;
  }

  /// By the scheme of fourth order of Blanes and Moan, Appl. Numer. Math. 56, 1519 (2006): two
  /// exponentials of H at the Gauss points of each small step.
  State after(Shape shape, const Model& model, State state) const {
    constexpr int steps = 24;
    constexpr double spread = std::numbers::sqrt3 / 6;
    for (int step = 0; step < steps; ++step) {
      for (const double lean : {spread, -spread}) {
        PauliSum sum;
        for (const double side : {-1.0, 1.0}) {
          const double s = (step + 0.5 + side * spread) / steps;
          for (const auto& [string, coefficient] : model.hamiltonian(parameters(shape, s)))
            sum.push_back({string, coefficient * (0.25 - side * lean)});
        }
        state = exact_state(sum, state, unknowns[1] / steps);
      }
    }
    return state;
  }

  Numbers reference(const Model& model, const PauliString& gate, Experiment experiment) const {
    for (Run& run : experiment.runs) {
      const State ramped = after(Shape::linear, model, run.state);
      run.state = after(Shape::curved, model, exact_state({{gate, 0.5}}, ramped, unknowns[1]));
    }
    return exact_rows({}, experiment, 0);
  }
};

/// Reaches each time in two steps, with parameters that don't change.
PulseProgram constant_program(const Numbers& parameters, const Experiment& experiment) {
  const auto at = [&parameters](double /*s*/, std::span<double> values,
                                std::vector<Entry>& /*slopes*/) {
    std::ranges::copy(parameters, values.begin());
  };
  PulseProgram program{.drives = {{Shape::constant, at}}};
  for (const Run& run : experiment.runs) {
    for (const Probe& probe : run.probes) {
      const std::size_t first = program.steps.size();
      program.steps.push_back({.length = probe.time / 3});
      program.steps.push_back({.previous = first, .length = probe.time * 2 / 3});
      program.ends.push_back(first + 1);
    }
  }
  return program;
}

/// The values, and the derivatives row by row.
std::pair<Numbers, Numbers> run_program(const SequencePredictor& predictor,
                                        const PulseProgram& program, std::size_t rows) {
  std::pair result{Numbers(rows, unwritten), Numbers(rows * program.columns, unwritten)};
  predictor.predict(program, result.first, result.second);
  return result;
}

void check_pulse_derivatives(const SequencePredictor& predictor, const Pulses& pulses,
                             const Trial& trial) {
  constexpr double step = 1e-4;
  const std::size_t rows = trial.experiment.rows();
  const Numbers claimed = run_program(predictor, pulses.program(trial.experiment), rows).second;
  Numbers measured(claimed.size());
  for (std::size_t column = 0; column < pulses.unknowns.size(); ++column) {
    for (const double side : {-1.0, 1.0}) {
      Pulses moved = pulses;
      moved.unknowns[column] += side * step;
      const Numbers values = run_program(predictor, moved.program(trial.experiment), rows).first;
      for (std::size_t row = 0; row < rows; ++row)
        measured[row * pulses.unknowns.size() + column] += side * values[row] / (2 * step);
    }
  }
  require(derivatives_agree(claimed, measured),
          "for {}, a derivative of a sequence is {:.2g} from its finite difference", trial.name,
          largest_gap(claimed, measured));
}

}  // namespace

void check_sequences(const Subject& subject) {
  const ModelBench bench(subject);
  const Model& model = bench.model();
  const std::size_t qubits = subject.example().qubits;
  const double allowed = sequence_accuracy + model.traits().accuracy;
  const PauliString gate({{qubits - 1, Axis::y}});
  Random random = subject.random(1);
  const Pulses open{bench.point_with_rates(random), bench.point_with_rates(random)};
  const Pulses closed{bench.closed_points(random)[0].parameters,
                      bench.closed_points(random)[0].parameters};
  bool is_offered = false;
  for (const Trial& trial : bench.trials()) {
    const auto* sequencing = trial.predictor->find<Sequencing>();
    if (sequencing == nullptr) continue;
    is_offered = true;
    const auto predictor = sequencing->with_gates({gate});
    require(predictor != nullptr, "with_gates() returns null for {}", trial.name);
    const auto values_of = [&](const PulseProgram& program) {
      return run_program(*predictor, program, trial.experiment.rows()).first;
    };
    const double own_gap = largest_gap(values_of(constant_program(open.from, trial.experiment)),
                                       trial.predict({open.from}));
    require(own_gap <= sequence_accuracy, "for {}, constant steps are {:.2g} from predict()",
            trial.name, own_gap);
    const double seconds = predictor->seconds(open.program(trial.experiment));
    require(seconds >= 0 && std::isfinite(seconds), "seconds() of a sequence is {}", seconds);
    check_pulse_derivatives(*predictor, open, trial);
    if (qubits > most_pulsed_qubits) continue;
    const double gap = largest_gap(values_of(closed.program(trial.experiment)),
                                   closed.reference(model, gate, trial.experiment));
    require(gap <= allowed, "for {}, pulses and a gate are {:.2g} from the Schrödinger equation",
            trial.name, gap);
  }
  if (!is_offered) throw Inapplicable{"it follows no sequences"};
}

}  // namespace takens::conformance
