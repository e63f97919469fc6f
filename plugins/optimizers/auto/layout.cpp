#include "layout.hpp"

#include <algorithm>

namespace takens::automatic {

bool overlap(const Qubits& a, const Qubits& b) {
  return std::ranges::any_of(a, [&](std::size_t qubit) { return b.contains(qubit); });
}

Layout::Layout(const QuantumProblem& problem, const arma::vec& x)
    : of_coordinate_(x.n_elem), on_qubit_(problem.qubits()), neighbours_(problem.qubits()) {
  const PauliSum sum = problem.hamiltonian(x);
  for (const PauliTerm& term : sum) {
    for (const Factor one : term.string.factors()) {
      for (const Factor other : term.string.factors()) neighbours_[one.qubit].insert(other.qubit);
    }
  }
  for (const Entry& entry : problem.hamiltonian_derivatives(x)) {
    for (const Factor factor : sum[entry.row].string.factors()) {
      of_coordinate_[entry.column].insert(factor.qubit);
      on_qubit_[factor.qubit].insert(entry.column);
    }
  }
}

Qubits Layout::core_of(const Move& move) const {
  Qubits core;
  for (const arma::uword k : move) core.insert(qubits_of(k).begin(), qubits_of(k).end());
  return core;
}

Region Layout::region_of(const Move& move) const {
  Region region{core_of(move)};
  for (const std::size_t qubit : region.core) {
    region.qubits.insert(neighbours_[qubit].begin(), neighbours_[qubit].end());
  }
  Move free;
  for (const std::size_t qubit : region.qubits) {
    std::ranges::copy_if(on_qubit_[qubit], std::inserter(free, free.end()), [&](arma::uword k) {
      return std::ranges::includes(region.qubits, qubits_of(k));
    });
  }
  region.free = std::vector(free.begin(), free.end());
  return region;
}

}  // namespace takens::automatic
