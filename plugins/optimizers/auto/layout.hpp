#pragma once

#include <set>
#include <vector>

#include "takens/quantum_problem.hpp"

namespace takens::automatic {

using Qubits = std::set<std::size_t>;
/// Coordinates that change together.
using Move = std::set<arma::uword>;

/// Where a move is felt.
struct Region {
  Qubits core;      ///< those that it acts on
  Qubits qubits;    ///< with their neighbours
  arma::uvec free;  ///< the coordinates that act on these alone
};

bool overlap(const Qubits& a, const Qubits& b);

/// Which coordinates act on which qubits.
class Layout {
 public:
  Layout(const QuantumProblem& problem, const arma::vec& x);

  std::size_t qubits() const { return on_qubit_.size(); }
  const Qubits& qubits_of(arma::uword coordinate) const { return of_coordinate_[coordinate]; }
  const Move& coordinates_on(std::size_t qubit) const { return on_qubit_[qubit]; }
  /// With the qubit itself.
  const Qubits& neighbours(std::size_t qubit) const { return neighbours_[qubit]; }
  Qubits core_of(const Move& move) const;
  Region region_of(const Move& move) const;

 private:
  std::vector<Qubits> of_coordinate_;
  std::vector<Move> on_qubit_;
  std::vector<Qubits> neighbours_;
};

}  // namespace takens::automatic
