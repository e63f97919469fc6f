#pragma once

#include <span>

#include "diagnosis/band.hpp"
#include "diagnosis/shifts.hpp"
#include "problem/fit_setup.hpp"

namespace takens {

/// Which of several fits to report. The user is taken to expect the slowest Hamiltonian, unless the
/// guess lies beyond the band: then the one nearest to the guess.
class Preference {
 public:
  Preference(const FitSetup& setup, const Band& band);

  /// The guess if it lies beyond the band, in scaled units; else empty.
  const PauliSum& centre() const { return centre_; }
  /// The distance of a Hamiltonian from the centre.
  double size_of(const PauliSum& hamiltonian) const;
  /// Whether a fit lies within the band around the centre.
  bool expects(const Candidate& fit) const;

  /// Whether an expected fit is to be reported in place of the best one, which isn't expected. A
  /// faster Hamiltonian has far more room to fit, and often just soaks up a flaw of the model.
  bool wins_over(const Candidate& expected, const Candidate& best) const;

  /// Whether an expected fit that doesn't win as it is should win if a flaw of the model accounts
  /// for its deficit. That is so against a far faster fit, and on uneven times, which may still be
  /// nearly even, if it explains most of the signal.
  bool deserves_a_cure(const Candidate& expected, const Candidate& best) const;

  /// The index of the one to report, among fits whose losses are within `tolerance` of the first.
  std::size_t choose(std::span<const Candidate> equals, double tolerance) const;

 private:
  /// Whether the residuals are only rounding.
  bool is_exact(const Candidate& fit) const;

  const FitProblem& problem_;
  const Band& band_;
  std::optional<TimeShift> shift_;
  PauliSum guess_;
  PauliSum centre_;
};

}  // namespace takens
