#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "takens/api.hpp"

namespace takens {

/// Reads a CSV file as people and spreadsheets save it, one row at a time. It finds the encoding,
/// the header, the separator and the decimal mark. Every error names the file and line.
class TAKENS_API Table {
 public:
  /// `name` is for messages. The header is the first line that names the columns in `expected`,
  /// which are in lower case; lines above it are a title or comments.
  Table(std::string name, std::string bytes, const std::vector<std::string>& expected);
  /// For columns that have several spellings: the header is the line whose cells pass `is_header`.
  /// `wanted` ends the sentence "no header with ..." if there is none.
  Table(std::string name, std::string bytes,
        const std::function<bool(const std::vector<std::string>&)>& is_header,
        const std::string& wanted);
  Table(Table&& other) noexcept;
  Table& operator=(Table&& other) noexcept;
  ~Table();

  /// The column names as written, trimmed.
  const std::vector<std::string>& header() const;
  /// A column by its name in any letter case. Throws InputError if two have that name.
  std::optional<std::size_t> find(std::string_view column) const;
  /// Like find(), but throws InputError if the column is missing.
  std::size_t column(std::string_view column) const;

  /// Moves to the next row that isn't empty. False at the end.
  bool next();
  /// Goes back to before the first row.
  void rewind();
  /// Shows `is_row` each later comment that has as many cells as the header, with line() at it. If
  /// it returns true, next() stops there as at any row.
  void inspect_comments(std::function<bool(const std::vector<std::string>&)> is_row);
  /// A cell of the current row, trimmed and unquoted. It lasts until next().
  std::string_view text(std::size_t column) const;
  /// Whether a cell holds no value: it is empty, or says NaN, NA, null or the like.
  bool missing(std::size_t column) const;
  /// A finite number. Throws InputError for anything else.
  double number(std::size_t column) const;
  /// Like number(), for what is usually whole: `1,024` is more likely 1024 there than 1.024.
  double count(std::size_t column) const;
  /// A whole number that isn't negative. Throws InputError for anything else.
  std::size_t index(std::size_t column) const;

  /// The line of the current row, from 1; before the first next(), that of the header.
  std::size_t line() const;
  /// Throws InputError: "file:line: cause".
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  struct Reader;
  std::unique_ptr<Reader> reader_;
};

/// Text as a CSV cell that Table reads back, and that no spreadsheet takes for a formula.
TAKENS_API std::string csv_cell(std::string_view text);

}  // namespace takens
