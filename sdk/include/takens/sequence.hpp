#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "takens/predictor.hpp"

/// Experiments in which a model's parameters change with time: steps, ramps, shaped pulses, gates.
namespace takens {

/// Pulse sequences, with every number worked out. The host builds one for each evaluation, and
/// gives each number's derivatives by `columns` unknowns of its own.
struct PulseProgram {
  static constexpr std::size_t no_step = std::numeric_limits<std::size_t>::max();

  /// The model's parameters during a step.
  struct Drive {
    enum class Shape { constant, linear, curved };
    Shape shape = Shape::constant;
    /// Writes the parameters at s, which runs from 0 to 1, and appends their derivatives. The row
    /// of an entry is the parameter. Call the drives of one program from one thread at a time.
    std::function<void(double s, std::span<double> parameters, std::vector<Entry>& derivatives)> at;
  };

  /// The steps form a tree, so that sequences which begin alike share that part.
  struct Step {
    std::size_t previous = no_step;  ///< an earlier step, or none at the start of a sequence
    /// For exp(-i · length/2 · P), the place of P among the gates.
    std::optional<std::size_t> gate;
    std::size_t drive = 0;                  ///< of a step that is no gate
    double length = 0;                      ///< the duration, or a gate's angle
    std::vector<Entry> length_derivatives;  ///< their rows are 0
  };

  std::size_t columns = 0;
  std::vector<Drive> drives;
  std::vector<Step> steps;
  /// For each probe of the experiment, run by run: the step after which it is measured, or no_step.
  /// This takes the place of Probe::time.
  std::vector<std::size_t> ends;
};

/// A model made ready to follow pulse programs in one experiment.
class TAKENS_API SequencePredictor {
 public:
  virtual ~SequencePredictor();

  /// Writes all rows, and for each row PulseProgram::columns derivatives. Writes NaN where the
  /// program is too extreme to compute.
  virtual void predict(const PulseProgram& program, std::span<double> values,
                       std::span<double> derivatives) const = 0;

  /// The nominal seconds that predict() takes; see Cost.
  virtual double seconds(const PulseProgram& program) const = 0;
};

/// The extension of a Predictor that can follow sequences. The SDK's own predictor has it, and so
/// has every model that doesn't replace that one.
class TAKENS_API Sequencing {
 public:
  static constexpr std::string_view name = "takens.sequencing";
  static constexpr int revision = 1;

  virtual ~Sequencing();

  /// For the states and measurements of this predictor's experiment. The predictor outlives it.
  virtual std::unique_ptr<SequencePredictor> with_gates(
      const std::vector<PauliString>& gates) const = 0;
};

/// dv/dt = Σ weight[k] · part[k] · v for a real vector v, such as the expectations of Pauli
/// strings.
struct LinearEquation {
  std::size_t size = 0;
  /// Sparse matrices. Those that the model weighs come first. Then each gate P has one, the change
  /// of v under the Hamiltonian P.
  std::vector<std::vector<Entry>> parts;
  /// The weights at the model's parameters. It appends their derivatives unless that is null.
  std::function<std::vector<double>(std::span<const double> parameters,
                                    std::vector<Entry>* derivatives)>
      weights;
  /// The v of each run.
  std::vector<std::vector<double>> starts;
  /// Writes the values of one of Experiment::measurements. Each entry of v and each value is a row
  /// of `width` numbers: itself, and then its derivatives. `out` comes filled with zeros.
  std::function<void(std::size_t measurement, std::span<const double> v, std::size_t width,
                     std::span<double> out)>
      measure;
};

/// Integrates such an equation, with exact derivatives. The predictor outlives it.
TAKENS_API std::unique_ptr<SequencePredictor> make_sequence_predictor(const Predictor& predictor,
                                                                      LinearEquation equation,
                                                                      std::size_t gates);

}  // namespace takens
