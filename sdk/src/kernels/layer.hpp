#pragma once

#include <vector>

#include "kernels/ket.hpp"

namespace takens::kernels {

/// exp(-i Σ fields[b] Z_b - i Σ angle Z_low Z_high), and then a turn of each bit.
/// Bits count from the least significant.
struct Layer {
  struct Coupling {
    std::size_t low = 0;
    std::size_t high = 0;
    double angle = 0;
  };
  std::vector<double> fields;  ///< one for each of Space::bits()
  std::vector<Coupling> couplings;
  std::vector<Turn> turns;  ///< likewise, or empty for none
};

enum class Sense { forward, backward };

/// A layer or its inverse, made ready to apply. The phases of a ket are never stored: each block
/// gets them as (a table for its own bits) × (a product over its bits, from the bits above it).
class PreparedLayer {
 public:
  PreparedLayer(const Space& space, Layer layer, Sense sense);
  void apply(Ket& ket) const;

 private:
  void apply_to_block(Split ket, std::size_t block) const;
  void apply_cached_bits(Split ket) const;
  void turn_high_bits(Split ket) const;
  std::size_t cached_bits() const;
  std::span<const Turn> group_from(std::size_t bit) const;

  Sense sense_;
  std::size_t bits_;
  std::size_t block_bits_;
  std::vector<Turn> turns_;
  mutable std::vector<double> within_block_;  ///< only read; Split has no const form
  std::vector<double> of_block_;
  std::vector<std::vector<double>> across_;  ///< for each bit of a block: a factor a block
};

}  // namespace takens::kernels
