#pragma once

#include <string>
#include <vector>

namespace takens::output {

/// Plain text in rows and columns, for the terminal or the report.
struct Table {
  /// `error` is a column of "± 0.01" that stands close to the values before it.
  enum class Align { left, right, point, error };

  struct Column {
    std::string heading;
    Align align = Align::left;
  };

  std::vector<Column> columns;
  std::vector<std::vector<std::string>> rows;
  /// Sentences to go below it.
  std::vector<std::string> remarks;
};

/// Printable, without the columns that have no entries, and with `filler` after the numbers of a
/// `point` column so that their decimal points line up at the right.
Table tidied(Table table, const std::string& filler);

/// For the terminal.
std::string plain(const Table& table);

}  // namespace takens::output
