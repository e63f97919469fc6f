#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "io/tally.hpp"

namespace takens::io {

struct OutcomeRow;
struct Source;

/// Turns the outcomes of a file, as it spells them, into bits in the standard order.
///
/// Digits such as `10` may be bits, bits that have lost their leading zeros, or a decimal number.
/// The file's other outcomes tell which, so those rows wait until all are seen.
class OutcomeBits {
 public:
  explicit OutcomeBits(Source& source) : source_(source) {}

  /// For the last of the source's outcomes.
  void convert_last();
  /// For those that waited.
  void finish();

 private:
  /// Gives bits their leading zeros and the standard order.
  void complete(OutcomeRow& row);
  void store(OutcomeRow& row, std::string bits);
  [[noreturn]] void fail_for_width(const OutcomeRow& row, std::size_t bits) const;
  void read_as_decimal(OutcomeRow& row);

  Source& source_;
  std::vector<std::size_t> waiting_;
  /// Outcomes such as `01`, and such as `3`.
  Tally with_zeros_;
  Tally decimal_;
  /// Outcomes of two or more digits that are as long as their basis needs.
  Tally full_width_;
  /// Hex and restored zeros make bits larger than their file, so memory is checked as they grow.
  double bits_held_ = 0;
  double next_memory_check_ = 1e6;
};

}  // namespace takens::io
