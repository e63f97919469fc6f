#pragma once

#include <cstddef>
#include <vector>

#include "takens/framework/result.hpp"

namespace takens {

/// What an experiment would determine, and how well, if the guess were the truth.
struct Design {
  /// The guess, with the rank, blind directions, error bars and alternatives that a fit would have.
  Result expected;
  std::size_t unknowns = 0;
  std::size_t takens_count = 0;  ///< 2 · unknowns + 1
  /// The values measured, less one for each set of outcomes.
  std::size_t free_values = 0;
  std::vector<double> times;
  /// The guess's widest level spacing; past 6 qubits, an estimate of its fastest local motion.
  double bandwidth = 0;
  /// The highest angular frequency that the times resolve.
  double limit = 0;
  /// The noise that the error bars are for.
  double shots = 0;
  double sigma = 0;
};

}  // namespace takens
