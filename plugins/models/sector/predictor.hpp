#pragma once

#include "hamiltonian.hpp"
#include "takens/model.hpp"

namespace takens::sector {

/// A model with what its predictors share. It outlives them.
struct System {
  const Model& model;
  TermsCache terms;
  /// Why some values of its parameters would leave the sectors. A simulation may still use others.
  std::optional<std::string> leak;

  /// Throws InputError if their Hamiltonian doesn't conserve the number of excitations.
  std::vector<double> checked_coefficients(std::span<const double> parameters) const;
  /// Throws InputError if there is a leak, along which a derivative would be wrong.
  std::vector<Entry> checked_derivatives(std::span<const double> parameters) const;
  const Terms& terms_for(const State& state) const;
};

/// Throws InputError with the leak and its cure.
[[noreturn]] void refuse_leak(const std::string& leak);

/// Throws InputError if the sectors of a state don't fit in memory.
std::unique_ptr<Predictor> make_predictor(const System& system, const Experiment& experiment);

}  // namespace takens::sector
