#pragma once

#include "sequence/pieces.hpp"
#include "takens/parallel.hpp"

namespace takens::sequence {

/// The unknowns whose derivatives travel with a state.
struct Columns {
  std::size_t first = 0;
  std::size_t count = 0;

  bool has(std::size_t column) const { return column >= first && column < first + count; }
};

/// A state on its way through a program, with some of its derivatives.
class Traveller {
 public:
  virtual ~Traveller() = default;
  virtual std::unique_ptr<Traveller> clone() const = 0;
  virtual void advance(std::size_t step) = 0;
  /// Writes each value of a measurement, and after each its derivatives.
  virtual void measure(std::size_t measurement, std::span<double> out) const = 0;
};

/// One way to integrate, made ready for one program.
class Integrator {
 public:
  virtual ~Integrator() = default;
  virtual std::unique_ptr<Traveller> start(std::size_t run, Columns columns) const = 0;
};

/// Walks each run through the tree of a program, so that a shared step is taken once, and divides
/// the branches among threads and ranks. A subclass says how to take a step.
class TreePredictor : public SequencePredictor {
 public:
  TreePredictor(const Experiment& experiment, Weighing weighing);

  void predict(const PulseProgram& program, std::span<double> values,
               std::span<double> derivatives) const final;
  double seconds(const PulseProgram& program) const final;

 protected:
  const Experiment& experiment() const { return experiment_; }
  const Weighing& weighing() const { return weighing_; }

  /// Both arguments outlive it.
  virtual std::unique_ptr<Integrator> integrator(const PulseProgram& program,
                                                 const CompiledProgram& compiled) const = 0;
  /// The nominal seconds of a step of each pulse, for a state with this many derivatives.
  virtual std::vector<double> pulse_seconds(const PulseProgram& program,
                                            const CompiledProgram& compiled,
                                            std::size_t columns) const = 0;
  /// The most derivatives that travel together.
  virtual std::size_t most_columns() const = 0;
  virtual Overlap overlap() const { return Overlap::together; }

 private:
  struct Plan;

  const Experiment& experiment_;
  Weighing weighing_;
};

/// Past this many radians a step isn't taken by Taylor series. A search may try such a point, and
/// must then get NaN in place of a long wait.
inline constexpr double longest_stepped_phase = 2e5;

}  // namespace takens::sequence
