#pragma once

#include <armadillo>
#include <cstddef>

#include "takens/pauli.hpp"

/// Operators of a few qubits as full matrices.
namespace takens {

TAKENS_API arma::cx_mat to_matrix(const PauliSum& sum, std::size_t qubits);

/// The Pauli sum of a Hermitian 2^n × 2^n matrix: the identity and all_strings(n), in that order.
TAKENS_API PauliSum to_pauli_sum(const arma::cx_mat& hermitian);

/// Levels that are known only modulo `period`, moved to the branch where they lie closest together
/// (least variance) and centred on 0.
TAKENS_API arma::vec narrowest_branch(const arma::vec& levels, double period);

/// The traceless H on the narrowest branch with exp(-iH step) = `unitary` up to a phase.
TAKENS_API arma::cx_mat generator_of(const arma::cx_mat& unitary, double step);

/// exp(-i · hermitian · time).
TAKENS_API arma::cx_mat propagator(const arma::cx_mat& hermitian, double time);

}  // namespace takens
