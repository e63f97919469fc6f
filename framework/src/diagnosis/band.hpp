#pragma once

#include <optional>

#include "problem/fit_problem.hpp"

namespace takens {

/// The frequencies that a fit's times resolve, in scaled units.
class Band {
 public:
  /// It goes by the traces that feel the Hamiltonian at x.
  Band(const FitProblem& problem, const arma::vec& x);

  /// The even spacing of the times from any first point, or else the longest step of which all are
  /// multiples. Nothing if they share no step.
  const std::optional<Aliasing>& aliasing() const { return aliasing_; }
  /// The same in the data's units.
  std::optional<Aliasing> unscaled_aliasing() const;
  /// Whether that step is also their usual spacing, and not just a common divisor.
  bool is_even() const { return aliasing_ && limit_ == aliasing_->bandwidth; }
  /// π / step. For uneven times it goes by their shorter gaps, and is no hard limit: they often
  /// tell faster motion from its aliases too.
  double limit() const { return limit_; }

  /// The Hamiltonian at x; in a sweep across a resonance, at the setting where that is slowest.
  PauliSum slowest_hamiltonian(const arma::vec& x) const;
  /// The frequency of the fastest motion that shows in the predictions at a point. Sums of the
  /// frequencies of several qubits don't count, and neither does what is lost in the noise.
  double fastest_motion(const Candidate& at) const;
  bool resolves(const Candidate& at) const;
  /// The same frequency for a Hamiltonian, whether it shows or not.
  double fastest_possible(const PauliSum& hamiltonian) const;

 private:
  const FitProblem& problem_;
  std::optional<Aliasing> aliasing_;
  double limit_ = 0;
};

}  // namespace takens
