#pragma once

#include <cstddef>
#include <vector>

#include "takens/pauli.hpp"

namespace takens {

/// Where the values of an observable lie.
struct Range {
  double lower = -1;
  double upper = 1;
  /// The only eigenvalues are `lower` and `upper`, so shots are binomial.
  bool two_valued = true;
};

/// What is measured, in the vocabulary that every model answers.
class TAKENS_API Measurement {
 public:
  /// One value: the expectation of the sum, which may hold the identity.
  static Measurement expectation(const PauliSum& sum);
  /// 2^weight values: the probability of each outcome when each qubit of `basis` is measured along
  /// its axis. The lowest qubit is the most significant bit, and bit 0 is eigenvalue +1.
  static Measurement outcomes(PauliString basis);

  bool is_outcomes() const { return is_outcomes_; }
  const PauliSum& sum() const { return sum_; }
  const PauliString& basis() const { return basis_; }
  /// The number of values. Throws InputError for a basis too wide to list its outcomes.
  std::size_t size() const;
  /// The qubits that it touches, in order.
  std::vector<std::size_t> support() const;
  /// Bounds on each value.
  Range range() const;
  /// Each value as the expectation of a Pauli sum. For outcomes this has 4^weight terms in all.
  std::vector<PauliSum> as_sums() const;

  auto operator<=>(const Measurement&) const = default;

 private:
  Measurement() = default;
  bool is_outcomes_ = false;
  PauliSum sum_;
  PauliString basis_;
};

}  // namespace takens
