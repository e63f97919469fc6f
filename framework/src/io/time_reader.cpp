#include "io/time_reader.hpp"

#include <fmt/core.h>

#include "io/spelling.hpp"
#include "takens/text.hpp"

namespace takens::io {

TimeReader::TimeReader(Header& header, const Columns& columns)
    : header_(header), columns_(columns), rows_(header.rows()), source_(header.source()) {
  for (std::size_t i = 0; i < header.size(); ++i) units_.push_back(header.meaning(i).time.unit);
}

bool TimeReader::takes_new_unit() {
  const auto time = header_.has_units_row() ? header_.filled(columns_.time) : std::nullopt;
  const std::string_view cell = time ? rows_.text(*time) : "";
  if (cell.empty() || (cell[0] >= '0' && cell[0] <= '9')) return false;
  const std::string unit = unit_in_cell(cell);
  if (!is_time_unit(unit) && unit != header_.unit(*time)) return false;
  units_[*time] = unit;
  return true;
}

/// A column `unit` may be that of the value, or of any other column.
bool TimeReader::is_bare_unit(std::size_t column) const {
  return !header_.meaning(column).is_assigned && key_of(header_.name(column)).starts_with("unit");
}

double TimeReader::read() {
  const auto column = header_.filled(columns_.time);
  if (columns_.time.empty())
    source_.fail(rows_.line(), "the row has neither a sequence nor a time");
  if (!column)
    source_.fail(rows_.line(),
                 fmt::format("the time is missing, in {}", header_.listed(columns_.time)));
  const std::string& named = units_[*column];
  const double value = rows_.number(*column);
  const auto stated = header_.filled(columns_.time_unit);
  if (!stated) return source_.in_own_unit(value, named, rows_.line());
  if (rows_.text(*stated) != last_unit_cell_) {
    last_unit_cell_ = rows_.text(*stated);
    last_unit_ = unit_named(last_unit_cell_);
  }
  const bool is_of_time = is_time_unit(last_unit_) || !is_bare_unit(*stated);
  has_time_unit_ |= is_of_time;
  if (!is_of_time) return source_.in_own_unit(value, named, rows_.line());
  if (last_unit_ != source_.time_unit && !is_time_unit(last_unit_) && !may_be_time_unit(last_unit_))
    source_.fail(rows_.line(),
                 text::quote(last_unit_cell_) + " is no unit of time; write one such as us");
  if (!named.empty() && named != last_unit_) {
    source_.fail(rows_.line(),
                 fmt::format("{} is in {}, but {} says {}; correct one, or give {}",
                             text::quote(header_.name(*column)), text::quote(named),
                             text::quote(header_.name(*stated)), text::quote(last_unit_),
                             role_option(header_.name(*stated), "ignore")));
  }
  return source_.in_own_unit(value, last_unit_, rows_.line());
}

void TimeReader::warn_of_bare_unit() const {
  if (has_time_unit_ && is_bare_unit(columns_.time_unit[0])) {
    const std::string& unit = header_.name(columns_.time_unit[0]);
    source_.warn(
        header_.line(),
        fmt::format("took {} as the unit of the time; if it is that of another column, give {}",
                    text::quote(unit), role_option(unit, "ignore")));
  }
}

}  // namespace takens::io
