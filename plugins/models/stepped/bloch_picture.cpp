#include "bloch_picture.hpp"

#include "takens/dense.hpp"

namespace takens {

BlochPicture::BlochPicture(std::size_t qubits) : qubits_(qubits), strings_(all_strings(qubits)) {
  for (const PauliString& string : strings_) paulis_.push_back(to_matrix({{string, 1}}, qubits));
}

std::size_t BlochPicture::index(const PauliString& string) const {
  return std::ranges::find(strings_, string) - strings_.begin();
}

arma::vec BlochPicture::traces(const arma::cx_mat& matrix) const {
  arma::vec values(size());
  for (std::size_t k = 0; k < size(); ++k) values[k] = arma::cdot(paulis_[k], matrix).real();
  return values;
}

arma::vec BlochPicture::vector_of(const State& state) const {
  const arma::cx_mat ket(state.amplitudes());
  return traces(ket * ket.t());
}

arma::mat BlochPicture::matrix_of(const arma::cx_mat& unitary) const {
  arma::mat matrix(size(), size());
  for (std::size_t k = 0; k < size(); ++k) {
    matrix.col(k) = traces(unitary * paulis_[k] * unitary.t()) / unitary.n_rows;
  }
  return matrix;
}

arma::mat BlochPicture::generator(const PauliString& string) const {
  const arma::cx_mat& pauli = paulis_.at(index(string));
  arma::mat matrix(size(), size());
  for (std::size_t k = 0; k < size(); ++k) {
    const arma::cx_mat commutator = pauli * paulis_[k] - paulis_[k] * pauli;
    matrix.col(k) = traces(Complex(0, -0.5) * commutator) / pauli.n_rows;
  }
  return matrix;
}

// X -> Σ matrix(a, b) P_a X P_b is Hermitian. For the matrix of a unitary U it is, but for a
// multiple of the identity, the projector on U: so U is its top eigenvector.
arma::cx_mat BlochPicture::nearest_unitary(const arma::mat& matrix) const {
  const std::size_t side = paulis_.front().n_rows;
  arma::cx_mat map(side * side, side * side);
  for (std::size_t b = 0; b < size(); ++b) {
    arma::cx_mat image(side, side);
    for (std::size_t a = 0; a < size(); ++a) image += matrix(a, b) * paulis_[a];
    map += arma::kron(paulis_[b].st(), image);
  }
  arma::vec values;
  arma::cx_mat vectors;
  arma::cx_mat left;
  arma::cx_mat right;
  if (!map.is_finite() || !arma::eig_sym(values, vectors, map) ||
      !arma::svd(left, values, right, arma::reshape(vectors.tail_cols(1), side, side))) {
    return arma::cx_mat(side, side, arma::fill::value(arma::datum::nan));
  }
  return left * right.t();
}

}  // namespace takens
