#pragma once

#include <algorithm>
#include <cmath>
#include <set>
#include <string>
#include <vector>

#include "takens/quantum_problem.hpp"
#include "takens/symmetric.hpp"

namespace takens::composing {

/// What one coordinate does in the Hamiltonian. All is empty for one that is no part of it.
struct CoordinateTerms {
  std::set<std::size_t> qubits;
  std::set<std::string> letters;  ///< of each of its terms, such as XX and YY
  double largest_slope = 0;

  /// Whether it is a field or a coupling of its own, and not one that a whole lattice shares.
  bool is_local() const {
    constexpr std::size_t most_qubits = 4;
    return !qubits.empty() && qubits.size() <= most_qubits;
  }
};

/// Empty for a problem that has no Hamiltonian.
inline std::vector<CoordinateTerms> terms_of_coordinates(const Problem& problem) {
  const auto* quantum = problem.find<QuantumProblem>();
  if (quantum == nullptr) return {};
  Random random(0);
  const arma::vec x = problem.random_point(random, 1);
  const PauliSum sum = quantum->hamiltonian(x);
  std::vector<CoordinateTerms> all(x.n_elem);
  for (const auto [term, k, slope] : quantum->hamiltonian_derivatives(x)) {
    if (slope == 0) continue;
    std::string letters;
    for (const Factor factor : sum[term].string.factors()) {
      letters += letter(factor.axis);
      all[k].qubits.insert(factor.qubit);
    }
    all[k].letters.insert(letters);
    all[k].largest_slope = std::max(all[k].largest_slope, std::abs(slope));
  }
  return all;
}

/// Whether each measurement depends on a few coordinates, and most of the Hamiltonian's are local.
inline bool is_chip(const Problem& problem) {
  if (problem.find<SparseProblem>() == nullptr || problem.find<Locality>() == nullptr) return false;
  const std::vector<CoordinateTerms> all = terms_of_coordinates(problem);
  return 2 * std::ranges::count_if(all, &CoordinateTerms::is_local) >
         std::ranges::count_if(all, [](const CoordinateTerms& own) { return !own.qubits.empty(); });
}

}  // namespace takens::composing
