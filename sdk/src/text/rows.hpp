#pragma once

#include <cstddef>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace takens::text {

/// The cells of one row, trimmed and unquoted. They point into the text that was split.
class Row {
 public:
  /// Splits the row that `text` begins with. The separator ' ' is any run of blanks. Returns the
  /// bytes taken, with the line end; a quoted cell may span lines. Returns 0 for a quote left open.
  std::size_t split(std::string_view text, char separator);

  /// Holds copies of these cells instead.
  void assign(const std::vector<std::string>& cells);

  const std::vector<std::string_view>& cells() const { return cells_; }
  /// The number of cells up to the last that isn't empty.
  std::size_t filled() const;
  /// The line ends inside its quoted cells.
  std::size_t inner_lines() const { return inner_lines_; }

 private:
  /// Adds the cell whose opening quote is at `at`, and returns the place after the closing one.
  std::size_t add_quoted(std::string_view text, std::size_t at);

  std::vector<std::string_view> cells_;
  std::deque<std::string> unescaped_;
  std::size_t inner_lines_ = 0;
};

/// Whether a line begins with `#`, other than as a spreadsheet's error value such as `#N/A`.
bool is_comment(std::string_view line);

}  // namespace takens::text
