#include "text/layout.hpp"

#include <fmt/core.h>

#include <algorithm>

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

std::optional<Layout> as_header(std::string_view line, const HeaderTest& is_header) {
  if (is_comment(line) || line.starts_with('%')) {
    line.remove_prefix(std::min(line.find_first_not_of("#% "), line.size()));
  }
  for (const char separator : separators) {
    auto names = names_in(line, separator);
    if (is_header(names)) return Layout{std::move(names), separator};
  }
  return std::nullopt;
}

/// Whether a line is a row of numbers under this header. NumPy writes a header as it was given,
/// whatever separates the data, and pandas prints an index that has no name: `layout` is mended.
bool settles(std::string_view line, bool header_is_indented, Layout& layout) {
  const auto is_number = [](std::string_view cell) {
    return to_number(cell) || to_number_with(',', cell);
  };
  Row row;
  for (const char separator : layout.separator + std::string(separators)) {
    if (row.split(line, separator) == 0 || std::ranges::none_of(row.cells(), is_number)) continue;
    const std::size_t cells = row.cells().size();
    if (separator == ' ' && layout.separator == ' ' && header_is_indented &&
        cells == layout.header.size() + 1 && row.cells()[0] == "0") {
      layout.header.emplace(layout.header.begin());
    }
    const bool is_ragged = separator == layout.separator && separator != ' ' && cells > 1;
    if (cells == layout.header.size() || is_ragged) {
      layout.separator = separator;
      return true;
    }
  }
  return false;
}

}  // namespace

void check_line_length(const std::string& name, std::size_t line, std::size_t bytes) {
  if (bytes > longest_line) {
    throw InputError(fmt::format("{}:{}: the line is over the limit of 1 MiB", name, line));
  }
}

// A title or comment may name the columns too, so the header is the last such line before the
// data. Only a comment never displaces a line that is none.
std::optional<Layout> find_layout(const std::string& name, std::string_view text,
                                  const HeaderTest& is_header) {
  std::optional<Layout> found;
  std::string_view header;
  std::size_t at = 0;
  for (std::size_t number = 1;
       number <= most_lines_above_header && at < std::min(text.size(), most_bytes_above_header);
       ++number) {
    const std::string_view line = text.substr(at, text.find('\n', at) - at);
    check_line_length(name, number, line.size());
    at = std::min(at + line.size() + 1, text.size());
    if (found && !is_comment(header) && is_comment(line)) continue;
    if (auto layout = as_header(line, is_header)) {
      found = std::move(layout);
      found->header_line = number;
      found->body = at;
      header = line;
    } else if (found && !is_comment(line) && settles(line, header.starts_with(' '), *found)) {
      break;
    }
  }
  return found;
}

}  // namespace takens::text
