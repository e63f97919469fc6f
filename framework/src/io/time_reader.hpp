#pragma once

#include <string>
#include <vector>

#include "io/columns.hpp"

namespace takens::io {

/// Reads the time of each row, with its unit from the column's name, a row of units, or a column.
class TimeReader {
 public:
  TimeReader(Header& header, const Columns& columns);

  /// Of the current row, in the unit of its source.
  double read();
  /// Whether the current row is a further row of units, as in joined files. It then takes them.
  bool takes_new_unit();

  bool has_used_unit_column() const { return has_time_unit_; }
  /// For a file with unknown columns, to one of which a column `unit` may belong.
  void warn_of_bare_unit() const;

 private:
  bool is_bare_unit(std::size_t column) const;

  Header& header_;
  const Columns& columns_;
  Rows& rows_;
  Source& source_;
  /// For each column that is a time.
  std::vector<std::string> units_;
  std::string last_unit_cell_, last_unit_;
  bool has_time_unit_ = false;
};

}  // namespace takens::io
