#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "io/rows.hpp"
#include "io/source.hpp"
#include "io/vocabulary.hpp"

namespace takens::io {

/// The columns that play one role. There is more than one only if no row fills two of them, as
/// where tables with different names were joined.
using Slot = std::vector<std::size_t>;

/// The names of a file's columns with their meanings, and what the rows show about them.
class Header {
 public:
  Header(Rows& rows, Source& source);

  Rows& rows() const { return rows_; }
  Source& source() const { return source_; }
  std::size_t line() const { return line_; }
  std::size_t size() const { return meanings_.size(); }
  const std::string& name(std::size_t column) const { return rows_.header()[column]; }
  const Meaning& meaning(std::size_t column) const { return meanings_[column]; }
  /// Whether the first row holds units, and no data.
  bool has_units_row() const { return !units_.empty(); }
  /// Puts the rows before the first that holds data, where the constructor leaves them too.
  void rewind() const;
  /// A column's cell in the row of units, or empty.
  std::string unit(std::size_t column) const { return units_.empty() ? "" : units_[column]; }

  /// All columns that could play a role.
  Slot candidates(Role role) const;
  /// Whether some row fills one of `a`, and another column among `b`. It rewinds the rows.
  bool overlap(const Slot& a, const Slot& b) const;

  /// The column of a slot that the current row fills. All of the slot then count as read.
  std::optional<std::size_t> filled(const Slot& slot) {
    std::optional<std::size_t> found;
    for (const std::size_t column : slot) {
      mark_read(column);
      if (is_filled(column)) found = column;
    }
    return found;
  }
  void mark_read(std::size_t column) { is_read_[column] = 1; }
  /// Whether any row was asked for it.
  bool was_read(std::size_t column) const { return is_read_[column] != 0; }

  /// Such as `'a', 'b'`, cut short if there are many.
  std::string listed(const Slot& columns) const;
  /// Warns that one column was taken in place of others, which are then not named again as ignored.
  void prefer(std::size_t taken, const Slot& rivals, const std::string& role);
  bool was_passed_over(std::size_t column) const { return passed_over_[column]; }

  /// Throws InputError, at the header's line.
  [[noreturn]] void fail(const std::string& cause) const { source_.fail(line_, cause); }
  /// The same for a role that no column plays. The message lists the columns.
  [[noreturn]] void fail_for_lack(const std::string& lack, const std::string& cure) const;
  /// The same for two columns of which neither is plainly the one.
  [[noreturn]] void fail_for_tie(std::size_t a, std::size_t b, const std::string& role) const;

 private:
  void read_units_row();
  bool is_filled(std::size_t column) const;

  Rows& rows_;
  Source& source_;
  std::size_t line_;
  std::vector<std::string> units_;
  std::vector<Meaning> meanings_;
  std::vector<bool> passed_over_;
  std::vector<std::uint8_t> is_read_;
};

}  // namespace takens::io
