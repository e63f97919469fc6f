#pragma once

#include "sequence/propagator.hpp"

namespace takens::sequence {

/// exp(A τ), exp(2 A τ), exp(4 A τ), ... of one constant drive, with their derivatives. They take a
/// state across a wait of any length in a few products, and serve every wait with that drive. See
/// Al-Mohy and Higham, SIAM J. Matrix Anal. Appl. 30, 1639 (2009).
class Squarings {
 public:
  /// `drive` has a length of 1. The arguments outlive it.
  Squarings(const SparseEquation& equation, const Weighing& weighing, const Piece& drive,
            double longest);

  /// The step's length is from 0 to `longest`.
  void advance(const PulseProgram::Step& step, Bundle& bundle) const;

  /// The nominal seconds of the constructor, and of advance().
  static double setup_seconds(const SparseEquation& equation, const Piece& drive, double longest);
  static double step_seconds(const SparseEquation& equation, const Piece& drive, double length,
                             std::size_t columns);

 private:
  const SparseEquation& equation_;
  const Weighing& weighing_;
  const Piece& drive_;
  double unit_;  ///< τ
  std::vector<Propagator> powers_;
};

}  // namespace takens::sequence
