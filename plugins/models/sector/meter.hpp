#pragma once

#include "space.hpp"
#include "takens/measurement.hpp"

namespace takens::sector {

/// A normalised ket and its derivatives: for each basis state, `width` numbers side by side.
struct Kets {
  const double* real = nullptr;
  const double* imaginary = nullptr;
  std::size_t width = 1;
};

/// One measurement, made ready for the kets of one space. Its work goes with the basis states that
/// are excited where it looks, and not with the size of the space.
class Meter {
 public:
  Meter(const Space& space, const Measurement& measurement);

  /// Adds to zeros: each value, and after each its derivatives.
  void read(const Kets& kets, double* out) const;
  /// The multiplications of that, for each of the `width` numbers.
  double work() const;

 private:
  struct Weighted {
    std::uint32_t row = 0;
    std::uint32_t column = 0;
    Complex value;
  };
  /// A basis state, with its bits on the qubits that are measured along X or Y.
  struct Member {
    std::uint32_t index = 0;
    std::size_t bits = 0;
    Complex phase;
  };
  /// The basis states that differ only in those bits, and so interfere.
  struct Group {
    std::size_t outcome = 0;  ///< with the bits of the qubits that are measured along Z
    std::vector<Member> members;
  };

  void group_states(const Space& space, const PauliString& basis);
  void read_sum(const Kets& kets, double* out) const;
  void read_outcomes(const Kets& kets, double* out) const;

  // An expectation is constant_ + <ψ| elements_ |ψ>.
  double constant_ = 0;
  std::vector<Weighted> elements_;

  /// Only those with an excitation on a measured qubit. The rest have what these leave of 1.
  std::vector<Group> groups_;
  /// For each result of the qubits measured along X or Y, its bits in an outcome. Empty for a sum.
  std::vector<std::size_t> turned_outcomes_;
};

}  // namespace takens::sector
