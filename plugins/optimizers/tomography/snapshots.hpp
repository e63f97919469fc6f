#pragma once

#include <bit>
#include <vector>

#include "takens/quantum_problem.hpp"

/// The data of a few qubits as pictures of their state, for the optimizers that start from those.
namespace takens::tomography {

/// Their work grows as 4^n for each time.
constexpr std::size_t most_qubits = 5;

/// The expectations that were measured from one initial state at one time.
struct Snapshot {
  double time = 0;
  std::vector<PauliMasks> strings;
  std::vector<double> values;
  std::vector<double> weights;  ///< the root of the number of settings that gave each value
  /// The pure state that fits them, if they determine one. Readout error makes it shorter than 1.
  arma::cx_vec ket;
};

/// The snapshots from one initial state, in order of time.
struct Path {
  State start;
  std::vector<Snapshot> snapshots;
};

/// The earliest snapshots from each state, without kets. Empty unless one Hamiltonian on up to
/// `most_qubits` acts throughout.
std::vector<Path> paths_of(const Problem& problem);

/// string · ket.
inline arma::cx_vec applied(PauliMasks string, const arma::cx_vec& ket) {
  constexpr Complex powers_of_minus_i[] = {{1, 0}, {0, -1}, {-1, 0}, {0, 1}};
  const Complex phase = powers_of_minus_i[std::popcount(string.x & string.z) % 4];
  arma::cx_vec result(ket.n_elem, arma::fill::none);
  for (std::size_t row = 0; row < ket.n_elem; ++row)
    result[row] = (std::popcount(row & string.z) % 2 == 0 ? phase : -phase) * ket[row ^ string.x];
  return result;
}

/// A ket as real coordinates, and back.
inline arma::vec parts_of(const arma::cx_vec& ket) {
  return arma::join_cols(arma::real(ket), arma::imag(ket));
}
inline arma::cx_vec ket_of(const arma::vec& parts) {
  return arma::cx_vec(parts.head(parts.n_elem / 2), parts.tail(parts.n_elem / 2));
}

arma::cx_vec random_ket(std::size_t qubits, Random& random);

/// The coordinates that the Hamiltonian depends on.
arma::uvec hamiltonian_coordinates(const QuantumProblem& quantum, const arma::vec& x);

}  // namespace takens::tomography
