#pragma once

#include <set>
#include <vector>

#include "takens/quantum_problem.hpp"

namespace takens::automatic {

using Qubits = std::set<std::size_t>;
/// Coordinates that change together.
using Move = std::set<arma::uword>;

/// The part of the lattice that is fitted again to test a move.
struct Region {
  Qubits core;      ///< the qubits that the move's coordinates act on
  Qubits qubits;    ///< the core and its neighbours
  arma::uvec free;  ///< the coordinates that act only on those qubits
};

bool overlap(const Qubits& a, const Qubits& b);

/// Which coordinates act on which qubits.
class Layout {
 public:
  Layout(const QuantumProblem& problem, const arma::vec& x);

  std::size_t qubits() const { return on_qubit_.size(); }
  const Qubits& qubits_of(arma::uword coordinate) const { return of_coordinate_[coordinate]; }
  const Move& coordinates_on(std::size_t qubit) const { return on_qubit_[qubit]; }
  /// The qubits that share a term of the Hamiltonian with this one, which is among them.
  const Qubits& neighbours(std::size_t qubit) const { return neighbours_[qubit]; }
  Qubits core_of(const Move& move) const;
  Region region_of(const Move& move) const;

 private:
  std::vector<Qubits> of_coordinate_;
  std::vector<Move> on_qubit_;
  std::vector<Qubits> neighbours_;
};

}  // namespace takens::automatic
