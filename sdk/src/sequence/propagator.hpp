#pragma once

#include <armadillo>

#include "sequence/sparse_series.hpp"

namespace takens::sequence {

/// The matrix that takes any state through some pieces, with its derivatives. It costs as much as
/// one state for each entry of the equation, and pays where the same pulse comes up more often.
class Propagator {
 public:
  Propagator(const SparseEquation& equation, const Weighing& weighing,
             std::span<const Piece> pieces);

  /// For the pieces twice over.
  Propagator squared() const;
  void apply(Bundle& bundle) const;

  /// The nominal seconds of the constructor, which are infinite if the matrices are too large; of
  /// squared(); and of apply().
  static double setup_seconds(const SparseEquation& equation, std::span<const Piece> pieces);
  static double squaring_seconds(const SparseEquation& equation, std::span<const Piece> pieces);
  static double step_seconds(const SparseEquation& equation, std::size_t columns);

 private:
  Propagator() = default;

  arma::mat matrix_;
  std::vector<std::size_t> columns_;
  std::vector<arma::mat> derivatives_;  ///< by each of those
};

}  // namespace takens::sequence
