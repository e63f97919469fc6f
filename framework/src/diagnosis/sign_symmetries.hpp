#pragma once

#include <boost/dynamic_bitset.hpp>
#include <vector>

#include "problem/fit_problem.hpp"

namespace takens {

/// Generators of the changes of sign that leave the states, the measurements and the form of the
/// Hamiltonian alone: turns of qubits by π, and time reversal, which comes last. Each has a bit for
/// each of the model's coordinates. They need not be independent.
std::vector<boost::dynamic_bitset<>> sign_symmetries(const FitProblem& problem, const arma::vec& x);

}  // namespace takens
