// With the Majorana operators g[2j] = X0 ... X(j-1) Zj and g[2j+1] = X0 ... X(j-1) Yj, the terms
// X0, Z0 Z1, X1, ... are i g[m] g[m+1], and each g[m](t) is a linear combination of the g[n].

#include "support/free_fermions.hpp"

#include <cmath>

namespace takens::test {
namespace {

using Vector = std::vector<double>;

/// Integrates dg[m]/dt = 2 w[m] g[m+1] - 2 w[m-1] g[m-1] by short Taylor steps.
Vector evolved_majorana(std::size_t index, const Vector& weights, double time) {
  const int steps = static_cast<int>(std::ceil(time / 0.2));
  Vector sum(weights.size() + 1);
  sum[index] = 1;
  for (int step = 0; step < steps; ++step) {
    Vector term = sum;
    for (int order = 1; order <= 25; ++order) {
      Vector next(term.size());
      for (std::size_t m = 0; m < weights.size(); ++m) {
        const double rate = 2 * weights[m] * time / steps / order;
        next[m + 1] += rate * term[m];
        next[m] -= rate * term[m + 1];
      }
      term = next;
      for (std::size_t m = 0; m < sum.size(); ++m) sum[m] += term[m];
    }
  }
  return sum;
}

/// <i g[m] g[n]> for m < n. Each is a Pauli string, so it factorises in a product state.
std::vector<Vector> initial_pairs(const State& state) {
  const std::size_t sites = state.qubits();
  std::vector<Vector> pairs(2 * sites, Vector(2 * sites));
  for (std::size_t j = 0; j < sites; ++j) {
    const auto [x, y, z] = bloch_vector(state.sites()[j]);
    pairs[2 * j][2 * j + 1] = x;
    double between = 1;
    for (std::size_t k = j + 1; k < sites; ++k) {
      const auto [far_x, far_y, far_z] = bloch_vector(state.sites()[k]);
      pairs[2 * j][2 * k] = -y * between * far_z;
      pairs[2 * j][2 * k + 1] = -y * between * far_y;
      pairs[2 * j + 1][2 * k] = z * between * far_z;
      pairs[2 * j + 1][2 * k + 1] = z * between * far_y;
      between *= far_x;
    }
  }
  return pairs;
}

}  // namespace

std::vector<double> free_fermion_chain(const PauliSum& hamiltonian, const State& state,
                                       double time) {
  Vector weights(2 * state.qubits() - 1);
  for (const auto& [string, coefficient] : hamiltonian) {
    weights.at(2 * string.factors()[0].qubit + string.weight() - 1) = coefficient;
  }
  const auto pairs = initial_pairs(state);
  Vector values;
  Vector left = evolved_majorana(0, weights, time);
  for (std::size_t index = 1; index <= weights.size(); ++index) {
    const Vector right = evolved_majorana(index, weights, time);
    double value = 0;
    for (std::size_t m = 0; m < left.size(); ++m) {
      for (std::size_t n = m + 1; n < left.size(); ++n) {
        value += (left[m] * right[n] - left[n] * right[m]) * pairs[m][n];
      }
    }
    values.push_back(value);
    left = right;
  }
  return values;
}

}  // namespace takens::test
