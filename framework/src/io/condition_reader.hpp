#pragma once

#include "io/columns.hpp"

namespace takens::io {

/// Reads the controls, the sequence and the group of each row.
class ConditionReader {
 public:
  /// Throws InputError if the options name a column that the file lacks.
  explicit ConditionReader(Header& header);

  /// Marks its columns as settings.
  void mark(std::vector<Use>& uses) const;

  bool has_sequence() { return header_.filled(sequence_).has_value(); }
  /// Of the current row, as a place in Source::conditions.
  std::uint32_t read(bool is_timed);
  /// For a row without a value, so that a group of such rows doesn't vanish from the result.
  void note_group();

 private:
  std::uint32_t add(Condition condition);
  /// A number in JSON has no text of its own.
  std::string label(std::size_t column) const;

  Header& header_;
  Source& source_;
  std::vector<Slot> controls_;
  Slot sequence_;
  Slot group_;
  bool reads_any_;
};

}  // namespace takens::io
