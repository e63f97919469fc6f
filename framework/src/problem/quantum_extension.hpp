#pragma once

#include "forward/forward.hpp"
#include "takens/quantum_problem.hpp"

namespace takens {

/// Tells an optimizer which Hamiltonian a point stands for, and what the data look like.
class QuantumExtension final : public QuantumProblem {
 public:
  /// For the data up to `until`. The model has the forward map's parameters, and both outlive it.
  QuantumExtension(const Model& model, const Forward& forward, double until);

  std::size_t qubits() const override { return observations_.qubits(); }
  PauliSum hamiltonian(const arma::vec& x) const override;
  std::vector<Entry> hamiltonian_derivatives(const arma::vec& x) const override;
  arma::vec point_for(const PauliSum& hamiltonian, const arma::vec& start) const override;
  std::vector<Trace> traces(std::size_t most) const override;
  std::vector<PauliSum> images(const PauliSum& hamiltonian) const override;

  /// The Hamiltonian in the data's units, and not in the problem's scaled ones.
  PauliSum unscaled_hamiltonian(const arma::vec& x) const;

 private:
  const Model& model_;
  const Observations& observations_;
  const Coordinates& coordinates_;
  double until_;
};

}  // namespace takens
