#include "text/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "takens/error.hpp"
#include "takens/text.hpp"
#include "text/numbers.hpp"
#include "text/rows.hpp"

namespace takens::text {
namespace {

constexpr std::string_view separators = "\t;,| ";
/// So that a large file without a header is refused at once.
constexpr std::size_t most_bytes_above_header = 4 * longest_line;

std::vector<std::string> names_in(std::string_view line, char separator) {
  Row row;
  if (row.split(line, separator) == 0) return {};
  std::vector<std::string> names;
  for (const std::string_view cell : row.cells()) {
    const bool is_unit = cell.starts_with('(') || cell.starts_with('[');
    if (separator == ' ' && is_unit && !names.empty()) {
      names.back().append(" ").append(cell);
    } else {
      names.emplace_back(cell);
    }
  }
  return names;
}

std::string_view uncommented(std::string_view line) {
  if (!is_comment(line) && !line.starts_with('%')) return line;
  return line.substr(std::min(line.find_first_not_of("#% "), line.size()));
}

std::optional<Layout> as_header(std::string_view line, const HeaderTest& is_header) {
  line = uncommented(line);
  for (const char separator : separators) {
    auto names = names_in(line, separator);
    if (is_header(names)) return Layout{std::move(names), separator};
  }
  return std::nullopt;
}

/// A line that names the columns. A title or a comment may do so too.
struct Candidate {
  Layout layout;
  bool is_comment = false;
  bool is_indented = false;

  /// The layout, if `line` is a row of numbers under this header. NumPy writes a header after a #
  /// as it was given, whatever separates the data, and pandas prints an index that has no name.
  std::optional<Layout> above(std::string_view line, bool may_be_ragged) const {
    const auto is_number = [](std::string_view cell) {
      return to_number(cell) || to_number_with(',', cell);
    };
    Row row;
    for (const char separator : layout.separator + std::string(separators)) {
      if (row.split(line, separator) == 0 || std::ranges::none_of(row.cells(), is_number)) continue;
      const std::size_t cells = row.cells().size();
      const bool is_own = separator == layout.separator;
      if (!is_own && !is_comment) break;
      const bool has_index = is_own && separator == ' ' && is_indented &&
                             cells == layout.header.size() + 1 && row.cells()[0] == "0";
      const bool is_ragged = may_be_ragged && is_own && separator != ' ' && cells > 1;
      if (cells != layout.header.size() && !has_index && !is_ragged) continue;
      Layout settled = layout;
      settled.separator = separator;
      if (has_index) settled.header.emplace(settled.header.begin());
      return settled;
    }
    return std::nullopt;
  }
};

/// The nearest candidate that suits a row, with comments as the last resort.
std::optional<Layout> choose(const std::deque<Candidate>& nearest_first, std::string_view row) {
  for (const auto& [among_comments, may_be_ragged] :
       {std::pair(false, true), std::pair(true, false), std::pair(true, true)}) {
    for (const Candidate& candidate : nearest_first) {
      if (candidate.is_comment != among_comments) continue;
      if (auto layout = candidate.above(row, may_be_ragged)) return layout;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::vector<std::string>> cells_of_comment(std::string_view line, std::size_t count) {
  Row row;
  for (const char separator : separators) {
    auto cells = names_in(uncommented(line), separator);
    // Between blanks, units in brackets are cells of their own in a row of units.
    if (cells.size() != count && row.split(uncommented(line), separator) > 0)
      cells.assign(row.cells().begin(), row.cells().end());
    if (cells.size() == count) return cells;
  }
  return std::nullopt;
}

void check_line_length(const std::string& name, std::size_t line, std::size_t bytes) {
  if (bytes > longest_line) {
    throw InputError(fmt::format("{}:{}: the line is over the limit of 1 MiB", name, line));
  }
}

std::optional<Layout> find_layout(const std::string& name, std::string_view text,
                                  const HeaderTest& is_header) {
  constexpr std::size_t most_candidates = 16;
  std::deque<Candidate> candidates;
  std::size_t at = 0;
  for (std::size_t number = 1;
       number <= most_lines_above_header && at < std::min(text.size(), most_bytes_above_header);
       ++number) {
    const std::string_view line = text.substr(at, text.find('\n', at) - at);
    check_line_length(name, number, line.size());
    at = std::min(at + line.size() + 1, text.size());
    if (auto layout = as_header(line, is_header)) {
      layout->header_line = number;
      layout->body = at;
      candidates.push_front({std::move(*layout), is_comment(line), line.starts_with(' ')});
      if (candidates.size() > most_candidates) candidates.pop_back();
    } else if (!is_comment(line)) {
      if (auto chosen = choose(candidates, line)) return chosen;
    }
  }
  // With no row to go by, the likeliest header lets the errors in the rows be named.
  if (candidates.empty()) return std::nullopt;
  return std::ranges::min_element(candidates, {}, &Candidate::is_comment)->layout;
}

}  // namespace takens::text
