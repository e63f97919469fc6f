#pragma once

#include <map>
#include <mutex>

#include "patch.hpp"
#include "takens/model.hpp"
#include "takens/sequence.hpp"

namespace takens::cluster {

/// The coefficients of the whole system during a program. The patches ask for the same few moments,
/// from several threads.
class DrivenCoefficients {
 public:
  struct Moment {
    std::vector<double> values;
    Slopes slopes;  ///< by the program's columns
  };

  DrivenCoefficients(const Model& model, const PulseProgram& program)
      : model_(model), program_(program) {}

  const PulseProgram& program() const { return program_; }
  const Moment& at(std::size_t drive, double s) const;

 private:
  const Model& model_;
  const PulseProgram& program_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<std::size_t, double>, Moment> moments_;
};

/// A patch that follows pulse programs. The time of each of its rows is a place in
/// PulseProgram::ends.
class PatchSequences {
 public:
  PatchSequences(const Patch& patch, const std::vector<PauliString>& gates);

  /// The predictions, then row by row their derivatives by all columns of the program.
  std::vector<double> predict(const DrivenCoefficients& whole) const;
  double seconds(const DrivenCoefficients& whole) const;

 private:
  /// The program's columns that the patch depends on, in order.
  std::vector<std::size_t> columns_of(const DrivenCoefficients& whole) const;
  /// It refers to both arguments.
  PulseProgram own_program(const DrivenCoefficients& whole,
                           const std::vector<std::size_t>& columns) const;

  const Patch& patch_;
  std::vector<double> gate_fields_;  ///< what is left of each gate's angle
  std::unique_ptr<Model> model_;
  std::unique_ptr<Predictor> plain_;
  std::unique_ptr<SequencePredictor> predictor_;
};

}  // namespace takens::cluster
