#pragma once

#include <span>
#include <vector>

#include "methods.hpp"
#include "takens/experiment.hpp"

namespace takens::lindblad {

/// The fast Walsh-Hadamard transform, not normalised, of `count` groups of `width` numbers. It
/// turns the parities of subsets of qubits into the probabilities of outcomes, and is its own
/// transpose.
void walsh_hadamard(double* values, std::size_t count, std::size_t width);

/// Turns the histories of Pauli strings into the rows of an experiment, which outlives it.
class MeasurementMap {
 public:
  explicit MeasurementMap(const Experiment& experiment);

  /// The measured strings, in order of slot.
  const std::vector<PauliMasks>& strings() const { return strings_; }
  /// The distinct times of all runs together.
  std::size_t time_count() const;
  /// Zeros, for each run.
  std::vector<History> blank(double time_offset, std::size_t width) const;

  /// All rows, with the histories' width of numbers for each.
  std::vector<double> rows(const std::vector<History>& histories) const;
  /// Adds the rows of one measurement to zeros. `of_slot` gives `width` numbers for each string, or
  /// null if they are all 0.
  template <class OfSlot>
  void read(std::size_t measurement, const OfSlot& of_slot, std::size_t width, double* out) const {
    const Measurement& own = experiment_.measurements[measurement];
    double* to = out;
    for (const auto [slot, weight] : terms_[measurement]) {
      const double* from = of_slot(slot);
      for (std::size_t k = 0; k < width && from != nullptr; ++k) to[k] += weight * from[k];
      if (own.is_outcomes()) to += width;
    }
    walsh_hadamard(out, own.size(), width);
  }

  /// The transpose of rows(), for one run and a width of 1.
  void add_adjoint_sources(std::size_t run, std::span<const double> weights,
                           History& adjoint_sources) const;

 private:
  struct Term {
    std::size_t slot = 0;
    double weight = 0;
  };

  const Experiment& experiment_;
  std::vector<PauliMasks> strings_;
  /// Of each measurement. For outcomes there is one for each subset of the qubits.
  std::vector<std::vector<Term>> terms_;
  std::vector<std::vector<double>> times_;
  std::vector<std::vector<std::size_t>> time_of_probe_;
};

}  // namespace takens::lindblad
