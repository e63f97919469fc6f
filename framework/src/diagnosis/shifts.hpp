#pragma once

#include <optional>
#include <vector>

#include "problem/fit_problem.hpp"

namespace takens {

/// A fitted time offset. Motion that repeats makes it periodic, so it has rivals of its own.
class TimeShift {
 public:
  /// Nothing if the problem fits no time.
  static std::optional<TimeShift> of(const FitProblem& problem);

  arma::uword coordinate() const { return coordinate_; }
  /// In scaled units.
  double value(const arma::vec& x) const { return x[coordinate_] * scale_; }
  /// The period of the fastest motion at a point, in scaled units; infinite if nothing moves.
  double period(const arma::vec& x) const;
  /// Whether the offsets of two points differ by more than a quarter period.
  bool are_apart(const arma::vec& a, const arma::vec& b) const;
  /// Whether the first measurement would come before the preparation.
  bool runs_backwards(const arma::vec& x) const;
  /// The points that differ from x in the offset alone and are minima along it, within about a
  /// period of 0. The lowest come first.
  std::vector<Candidate> minima(const arma::vec& x) const;
  /// How many values of the loss that takes.
  static constexpr std::size_t grid_points = 41;

 private:
  TimeShift(const FitProblem& problem, arma::uword coordinate);

  const FitProblem* problem_;
  arma::uword coordinate_;
  double scale_;
};

}  // namespace takens
