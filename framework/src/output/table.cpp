#include "output/table.hpp"

#include <algorithm>

#include "output/strings.hpp"

namespace takens::output {
namespace {

constexpr std::size_t longest_cell = 32;

/// The characters after the whole part of a number.
std::size_t tail(const std::string& number) {
  return number.size() - std::min(number.find_first_of(".e"), number.size());
}

void align_points(Table& table, std::size_t column, const std::string& filler) {
  std::size_t longest = 0;
  for (const auto& row : table.rows) longest = std::max(longest, tail(row[column]));
  for (auto& row : table.rows) {
    for (std::size_t size = tail(row[column]); size < longest; ++size) row[column] += filler;
  }
}

}  // namespace

Table tidied(Table table, const std::string& filler) {
  for (auto& row : table.rows) {
    for (std::string& cell : row) cell = shortened(cell, longest_cell);
  }
  for (std::size_t column = table.columns.size(); column-- > 0;) {
    if (std::ranges::all_of(table.rows, [&](const auto& row) { return row[column].empty(); })) {
      const auto offset = static_cast<std::ptrdiff_t>(column);
      table.columns.erase(table.columns.begin() + offset);
      for (auto& row : table.rows) row.erase(row.begin() + offset);
    } else if (table.columns[column].align == Table::Align::point) {
      align_points(table, column, filler);
    }
  }
  return table;
}

std::string plain(const Table& table) {
  Table tidy = tidied(table, " ");
  std::vector<std::string> headings;
  headings.reserve(tidy.columns.size());
  for (const Table::Column& column : tidy.columns) headings.push_back(column.heading);
  tidy.rows.insert(tidy.rows.begin(), headings);

  std::vector<std::size_t> widths(tidy.columns.size());
  for (const auto& row : tidy.rows) {
    for (std::size_t at = 0; at < row.size(); ++at) {
      widths[at] = std::max(widths[at], length(row[at]));
    }
  }
  std::string text;
  for (const auto& row : tidy.rows) {
    std::string line;
    for (std::size_t at = 0; at < row.size(); ++at) {
      const Table::Align align = tidy.columns[at].align;
      const std::string padding(widths[at] - length(row[at]), ' ');
      const bool flush_left = align == Table::Align::left || align == Table::Align::error;
      line.append(align == Table::Align::error ? 1 : at == 0 ? 2 : 3, ' ');
      line += flush_left ? row[at] + padding : padding + row[at];
    }
    line.erase(line.find_last_not_of(' ') + 1);
    if (!line.empty()) text.append(line).append("\n");
  }
  for (const std::string& remark : tidy.remarks) text += wrapped(remark, "  ");
  return text;
}

}  // namespace takens::output
