#include "io/header.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/spelling.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

/// JSON has no text for most numbers. `1/J` is a unit, and `1,5` is none.
bool may_be_number(std::string_view cell) {
  return cell.empty() || text::to_number(cell) ||
         (cell.find('/') == std::string_view::npos && cell.find_first_of("0123456789") <= 1);
}

}  // namespace

Header::Header(Rows& rows, Source& source)
    : rows_(rows),
      source_(source),
      line_(rows.line()),
      meanings_(meanings_of(rows.header(), source.options)),
      passed_over_(meanings_.size()),
      is_read_(meanings_.size()) {
  for (const std::string& name : rows.header()) {
    if (const std::string* role = assignment_for(name, rows.header(), source.options))
      source.assignments_used.insert(role);
  }
  read_units_row();
}

void Header::read_units_row() {
  if (!rows_.next()) return;
  std::vector<std::string> units(size());
  Slot with_numbers;
  for (std::size_t i = 0; i < size(); ++i) {
    if (rows_.missing(i) || meanings_[i].role == Role::ignored) continue;
    if (may_be_number(rows_.text(i))) {
      with_numbers.push_back(i);
    } else {
      units[i] = unit_in_cell(rows_.text(i));
    }
  }
  rows_.rewind();
  // A unit can make a time of a column, as `ns` does under `length`.
  std::vector<Meaning> meanings = meanings_of(rows_.header(), source_.options, units);
  bool has_unit = false;
  for (std::size_t i = 0; i < size(); ++i) {
    if (meanings[i].role != Role::time) continue;
    if (std::ranges::binary_search(with_numbers, i)) return;
    // Any other word may be a remark, such as `run1`.
    const bool is_unusual_unit = (units[i].find('/') != std::string::npos || units[i] == "a.u") &&
                                 may_be_time_unit(units[i]);
    has_unit |= is_time_unit(units[i]) || (is_unusual_unit && with_numbers.empty());
  }
  if (!has_unit) return;
  units_ = std::move(units);
  meanings_ = std::move(meanings);
  rewind();
}

void Header::rewind() const {
  rows_.rewind();
  if (has_units_row()) rows_.next();
}

Slot Header::candidates(Role role) const {
  Slot columns;
  for (std::size_t i = 0; i < size(); ++i) {
    if (meanings_[i].role == role) columns.push_back(i);
  }
  return columns;
}

bool Header::is_filled(std::size_t column) const {
  // `-` is a state, and elsewhere a missing value.
  return !rows_.missing(column) ||
         (meanings_[column].role == Role::state && !rows_.text(column).empty());
}

bool Header::overlap(const Slot& a, const Slot& b) const {
  if (a.empty() || b.empty()) return false;
  const auto filled = [&](std::size_t column) { return is_filled(column); };
  bool overlaps = false;
  while (!overlaps && rows_.next()) {
    const auto first = std::ranges::find_if(a, filled);
    overlaps = first != a.end() && std::ranges::any_of(b, [&](std::size_t column) {
                 return column != *first && filled(column);
               });
  }
  rewind();
  return overlaps;
}

std::string Header::listed(const Slot& columns) const {
  constexpr std::size_t most_listed = 12;
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const std::size_t column : columns) names.push_back(name(column));
  return quoted_list(names, most_listed);
}

void Header::prefer(std::size_t taken, const Slot& rivals, const std::string& role) {
  if (rivals.empty() || meanings_[taken].is_assigned) return;
  for (const std::size_t rival : rivals) passed_over_[rival] = true;
  source_.warn(line_, fmt::format("took {} as the {}, and ignored {}; {} would choose otherwise",
                                  text::quote(name(taken)), role, listed(rivals),
                                  role_option(name(taken), "ignore")));
}

void Header::fail_for_lack(const std::string& lack, const std::string& cure) const {
  Slot named;
  for (std::size_t i = 0; i < size(); ++i) {
    if (!name(i).empty()) named.push_back(i);
  }
  fail(fmt::format("{}; the columns are {}. {}", lack, named.empty() ? "none" : listed(named),
                   cure));
}

void Header::fail_for_tie(std::size_t a, std::size_t b, const std::string& role) const {
  if (text::lower(name(a)) == text::lower(name(b))) {
    fail(fmt::format("two columns, {}, may be the {}; rename one", listed({a, b}), role));
  }
  fail(fmt::format("both {} and {} may be the {}; leave out the one that isn't, with {} or {}",
                   text::quote(name(a)), text::quote(name(b)), role, role_option(name(a), "ignore"),
                   role_option(name(b), "ignore")));
}

}  // namespace takens::io
