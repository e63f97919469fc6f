#pragma once

#include "sequence/pieces.hpp"

namespace takens::sequence {

/// The part of a piece that one Taylor series covers, as a piece of its own.
class Substeps {
 public:
  Substeps(const Piece& whole, const Weighing& weighing);

  std::size_t count() const { return count_; }
  /// It lasts until the next call.
  const Piece& at(std::size_t index);
  /// The highest order that the series of the last at() needs.
  std::size_t orders() const { return orders_; }

 private:
  const Piece& whole_;
  const Weighing& weighing_;
  std::size_t count_;
  Piece part_;
  std::size_t orders_ = 0;
};

/// About how many orders all the series of a piece have together.
double nominal_orders(const Piece& piece);

}  // namespace takens::sequence
