#include "text/rows.hpp"

#include <algorithm>
#include <array>

#include "takens/table.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

constexpr std::size_t none = std::string_view::npos;

/// A leading apostrophe keeps a cell that begins with one of these as text in a spreadsheet.
constexpr std::string_view guarded = "=+-@'";

std::string_view unguarded(std::string_view cell) {
  const bool has_guard = cell.size() > 1 && cell[0] == '\'' &&
                         (guarded.find(cell[1]) != none || (cell[1] >= '0' && cell[1] <= '9'));
  return has_guard ? cell.substr(1) : cell;
}

/// Takes off `'…'`, `“…”` and the `="…"` that keeps leading zeros in Excel.
std::string_view unwrapped(std::string_view cell) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 3> wrappers{
      {{"'", "'"}, {"=\"", "\""}, {"“", "”"}}};
  if (cell.empty() || (cell[0] >= '+' && cell[0] <= 'z' && cell[0] != '=')) return cell;
  for (const auto& [open, close] : wrappers) {
    const std::size_t both = open.size() + close.size();
    if (cell.size() >= both && cell.starts_with(open) && cell.ends_with(close)) {
      return cell.substr(open.size(), cell.size() - both);
    }
  }
  return unguarded(cell);
}

}  // namespace

std::size_t text::Row::add_quoted(std::string_view text, std::size_t at) {
  std::size_t close = text.find('"', at + 1);
  bool escapes = false;
  while (close != none && close + 1 < text.size() && text[close + 1] == '"') {
    escapes = true;
    close = text.find('"', close + 2);
  }
  if (close == none) return none;
  std::string_view cell = text.substr(at + 1, close - at - 1);
  inner_lines_ += std::ranges::count(cell, '\n');
  if (escapes) {
    std::string& copy = unescaped_.emplace_back();
    for (std::size_t i = 0; i < cell.size(); i += cell[i] == '"' ? 2 : 1) copy += cell[i];
    cell = copy;
  }
  cell = trim(cell);
  cells_.push_back(cell.starts_with("=\"") ? unwrapped(cell) : unguarded(cell));
  return close + 1;
}

std::size_t text::Row::split(std::string_view text, char separator) {
  cells_.clear();
  if (!unescaped_.empty()) unescaped_.clear();
  inner_lines_ = 0;
  const char twin = separator == ' ' ? '\t' : separator;
  const auto ends_cell = [&](std::size_t at) {
    return at == text.size() || text[at] == separator || text[at] == twin || text[at] == '\n';
  };
  const auto after_blanks = [&](std::size_t at) {
    while (at < text.size() && (text[at] == ' ' || (text[at] == '\t' && separator != '\t'))) ++at;
    return at;
  };
  for (std::size_t at = 0;; ++at) {
    const std::size_t start = at = after_blanks(at);
    if (at < text.size() && text[at] == '"') {
      at = add_quoted(text, at);
      if (at == none) return 0;
      if (separator != ' ') at = after_blanks(at);
      if (!ends_cell(at)) return 0;
    } else {
      while (!ends_cell(at)) ++at;
      if (separator != ' ' || at > start) {
        cells_.push_back(unwrapped(trim(text.substr(start, at - start))));
      }
    }
    if (at == text.size()) return at;
    if (text[at] == '\n') return at + 1;
  }
}

void text::Row::assign(const std::vector<std::string>& cells) {
  unescaped_.assign(cells.begin(), cells.end());
  cells_.assign(unescaped_.begin(), unescaped_.end());
  inner_lines_ = 0;
}

std::size_t text::Row::filled() const {
  std::size_t count = cells_.size();
  while (count > 0 && cells_[count - 1].empty()) --count;
  return count;
}

bool text::is_comment(std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
  if (!line.starts_with('#')) return false;
  constexpr std::array errors{"#N/A", "#NAME?", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#ERROR!"};
  return std::ranges::none_of(errors, [&](const char* error) { return line.starts_with(error); });
}

std::string csv_cell(std::string_view text) {
  text = text::trim(text);
  std::string cell = !text.empty() && guarded.find(text[0]) != none ? "'" : "";
  const bool needs_quotes = text.find_first_of(",;\t\r\n\"'#") != none || text.starts_with("“");
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return needs_quotes ? '"' + cell + '"' : cell;
}

}  // namespace takens
