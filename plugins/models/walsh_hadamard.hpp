#pragma once

#include <cstddef>

namespace takens {

/// The fast Walsh-Hadamard transform, not normalised, of `count` groups of `width` numbers. It
/// turns the parities of subsets of qubits into the probabilities of outcomes, and amplitudes along
/// Z into those along X. It is its own transpose.
inline void walsh_hadamard(double* values, std::size_t count, std::size_t width) {
  for (std::size_t half = width; half < count * width; half *= 2) {
    for (double* low = values; low < values + count * width; low += 2 * half) {
      for (std::size_t k = 0; k < half; ++k) {
        const double high = low[half + k];
        low[half + k] = low[k] - high;
        low[k] += high;
      }
    }
  }
}

}  // namespace takens
