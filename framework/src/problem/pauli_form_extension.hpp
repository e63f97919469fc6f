#pragma once

#include <memory>
#include <mutex>

#include "takens/model.hpp"
#include "takens/quantum_problem.hpp"

namespace takens {

class FitSetup;

/// Fits the data of a setup with a plain list of its model's terms. That setup outlives it.
class PauliFormExtension final : public PauliForm {
 public:
  explicit PauliFormExtension(const FitSetup& owner);
  ~PauliFormExtension() override;

  /// Whether the model's parameters are mere coordinates for all Hamiltonians of its terms, and the
  /// user has constrained none of them.
  static bool applies_to(const FitSetup& setup);

  const Problem& problem() const override;
  arma::vec to_pauli_form(const arma::vec& x) const override;
  arma::vec from_pauli_form(const arma::vec& x) const override;
  /// That of problem(). It is built when it is first asked for.
  const FitSetup& setup() const;

 private:
  const FitSetup& owner_;
  mutable std::once_flag is_built_;
  mutable std::unique_ptr<FitSetup> plain_;
};

}  // namespace takens
