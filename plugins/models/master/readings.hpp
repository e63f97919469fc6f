#pragma once

#include <vector>

#include "../walsh_hadamard.hpp"
#include "takens/experiment.hpp"

namespace takens::lindblad {

/// The measurements of an experiment, which outlives it, in terms of the expectations of strings.
class MeasurementMap {
 public:
  /// Adds weight · <strings()[string]> to a row. For outcomes, the rows hold the parities of the
  /// subsets of the qubits until read() transforms them.
  struct Term {
    std::size_t string = 0;
    std::size_t row = 0;
    double weight = 0;
  };

  explicit MeasurementMap(const Experiment& experiment);

  /// Without the identity.
  const std::vector<PauliString>& strings() const { return strings_; }
  const std::vector<Term>& terms(std::size_t measurement) const { return terms_[measurement]; }
  /// What the identity adds to its first row.
  double constant(std::size_t measurement) const { return constants_[measurement]; }

  /// Adds the rows of one measurement to zeros, `width` numbers for each: a value and its
  /// derivatives. add(term, row) adds one of its terms.
  template <class Add>
  void read(std::size_t measurement, const Add& add, std::size_t width, double* out) const {
    out[0] = constants_[measurement];
    for (const Term& term : terms_[measurement]) add(term, out + term.row * width);
    walsh_hadamard(out, experiment_.measurements[measurement].size(), width);
  }

 private:
  const Experiment& experiment_;
  std::vector<PauliString> strings_;
  std::vector<std::vector<Term>> terms_;
  std::vector<double> constants_;
};

}  // namespace takens::lindblad
