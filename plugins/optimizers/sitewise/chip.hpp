#pragma once

#include <set>
#include <vector>

#include "takens/quantum_problem.hpp"

namespace takens::sitewise {

using Qubits = std::set<std::size_t>;

/// A part of a chip that is fitted by itself.
struct Patch {
  Qubits qubits;    ///< whose data it explains
  arma::uvec free;  ///< in order
};

/// Which coordinates belong to which qubits. Those that act all over the chip belong to none.
class Chip {
 public:
  /// See composing::is_chip().
  explicit Chip(const Problem& problem);

  std::size_t qubits() const { return terms_on_.size(); }
  /// The coordinates of the Hamiltonian that act on a qubit.
  const std::vector<arma::uword>& terms_on(std::size_t qubit) const { return terms_on_[qubit]; }
  /// The qubits that one of those acts on; none for any other coordinate.
  const Qubits& qubits_of(arma::uword coordinate) const { return acts_on_[coordinate]; }
  /// The largest change of a coefficient when it moves by 1.
  double slope(arma::uword coordinate) const { return slopes_[coordinate]; }
  /// Those whose terms have the same letters, such as all ZZ couplings.
  const std::vector<arma::uword>& alike(arma::uword coordinate) const {
    return families_[family_of_[coordinate]];
  }

  /// Those that share a term with it, and itself, in order.
  Qubits neighbours(std::size_t qubit) const;
  /// The connected sets of qubits on whose terms two points differ by more than `least`.
  std::vector<Qubits> differences(const arma::vec& a, const arma::vec& b, double least) const;

  /// The data on one qubit, with its terms and the rates and errors that they feel.
  Patch own_patch(std::size_t qubit) const;
  /// All the data that the terms on these qubits change. Free are those terms, and the fields,
  /// rates and errors of all their qubits.
  Patch wider_patch(const Qubits& core) const;

 private:
  std::vector<Qubits> acts_on_;
  std::vector<Qubits> felt_by_;
  std::vector<double> slopes_;
  std::vector<std::vector<arma::uword>> terms_on_;
  std::vector<std::vector<arma::uword>> others_felt_;
  std::vector<std::size_t> family_of_;
  std::vector<std::vector<arma::uword>> families_;
};

}  // namespace takens::sitewise
