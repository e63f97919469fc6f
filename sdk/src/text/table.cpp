#include "takens/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "takens/error.hpp"
#include "takens/text.hpp"
#include "text/layout.hpp"
#include "text/numbers.hpp"
#include "text/rows.hpp"

namespace takens {
namespace {

/// The decimal marks that numbers such as `0,5` and `1.25` have shown beyond doubt.
struct Marks {
  bool point = false;
  bool comma = false;
  bool has(char mark) const { return mark == '.' ? point : comma; }
};

/// Walks the rows under the header.
struct Cursor {
  std::string_view rest;
  std::size_t next_line = 0;
  std::size_t line = 0;
  text::Row row;

  /// Moves to the next row that is neither empty, a comment, nor the header again.
  bool advance(const std::string& name, const text::Layout& layout,
               const text::HeaderTest& is_row = {}) {
    while (!rest.empty()) {
      line = next_line++;
      const std::size_t length = std::min(rest.find('\n'), rest.size());
      text::check_line_length(name, line, length);
      if (text::is_comment(rest.substr(0, length))) {
        auto cells = is_row ? text::cells_of_comment(rest.substr(0, length), layout.header.size())
                            : std::nullopt;
        rest.remove_prefix(std::min(length + 1, rest.size()));
        if (!cells || !is_row(*cells)) continue;
        row.assign(*cells);
        return true;
      }
      const std::size_t taken = row.split(rest, layout.separator);
      if (taken == 0) {
        throw InputError(
            fmt::format("{}:{}: a quote (\") isn't closed at the end of its cell", name, line));
      }
      text::check_line_length(name, line, taken - 1);
      rest.remove_prefix(taken);
      next_line += row.inner_lines();
      if (row.filled() > 0 && !std::ranges::equal(row.cells(), layout.header)) return true;
    }
    return false;
  }
};

std::string first_line(std::string_view text) {
  while (!(text = text::trim(text)).empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    if (!text::is_comment(line) || line.size() == text.size()) return text::quote(line);
    text.remove_prefix(line.size());
  }
  return {};
}

}  // namespace

struct Table::Reader {
  std::string name;
  std::string content;
  text::Layout layout;
  Cursor cursor;
  text::HeaderTest comment_is_row;
  /// For each column, and last for the whole file. Found when first needed.
  std::vector<Marks> marks;
  /// No cell can hold a comma, so a point is a decimal point.
  bool has_only_points = false;

  Cursor start() const {
    return {std::string_view(content).substr(layout.body), layout.header_line + 1,
            layout.header_line};
  }

  void find_marks() {
    marks.resize(layout.header.size() + 1);
    for (Cursor scan = start(); scan.advance(name, layout);) {
      const auto& cells = scan.row.cells();
      for (std::size_t i = 0; i < std::min(cells.size(), layout.header.size()); ++i) {
        const bool may_be_point = !marks[i].point && cells[i].find('.') != std::string_view::npos;
        const bool may_be_comma = !marks[i].comma && cells[i].find(',') != std::string_view::npos;
        if ((!may_be_point && !may_be_comma) || text::has_doubtful_mark(cells[i])) continue;
        if (may_be_point && text::to_number_with('.', cells[i])) {
          marks[i].point = marks.back().point = true;
        }
        if (may_be_comma && text::to_number_with(',', cells[i])) {
          marks[i].comma = marks.back().comma = true;
        }
      }
    }
  }

  /// The decimal mark by which to read `1.024` or `1,024`, if the rest of the file tells.
  std::optional<char> mark_for(std::string_view cell, std::size_t column, bool whole) {
    const char mark = cell[cell.size() - 4];
    const char other = mark == '.' ? ',' : '.';
    if (marks.empty()) find_marks();
    if (marks[column].has(mark) != marks[column].has(other)) {
      return marks[column].has(mark) ? mark : other;
    }
    const Marks file = marks.back();
    if (file.has(other)) return whole && !file.has(mark) ? std::optional(other) : std::nullopt;
    if (file.has(mark)) return mark;
    if (whole && !cell.ends_with("000")) return other;
    const bool is_usual = mark == '.' ? !whole || layout.separator != ';' : layout.separator == ';';
    return is_usual ? std::optional(mark) : std::nullopt;
  }

  double number(const Table& table, std::size_t column, bool whole) {
    const std::string_view cell = table.text(column);
    std::optional<double> value;
    if (!has_only_points && text::has_doubtful_mark(cell)) {
      const auto mark = mark_for(cell, column, whole);
      if (!mark) {
        table.fail(fmt::format(
            "{} is ambiguous: its '{}' may mark decimals or thousands; save the file with one "
            "decimal mark and no thousands separators",
            describe(table, column), cell[cell.size() - 4]));
      }
      value = text::to_number_with(*mark, cell);
    } else {
      const bool has_comma = cell.find(',') != std::string_view::npos;
      if (!has_comma) value = text::to_number(cell);
      if (!value) value = text::to_number_with(',', cell);
      if (!value) value = text::to_number_with('.', cell);
    }
    if (value) return *value;
    // QuTiP and NumPy leave real results in complex arrays.
    const auto complex = text::to_complex(cell);
    if (!complex) table.fail(describe(table, column) + " is not a finite number");
    if (std::abs(complex->imag()) > 1e-9 * std::max(1.0, std::abs(complex->real()))) {
      table.fail(describe(table, column) + " is not a real number");
    }
    return complex->real();
  }

  std::string describe(const Table& table, std::size_t column) const {
    const std::string_view cell = table.text(column);
    return fmt::format("{} in the column {}", cell.empty() ? "the empty cell" : text::quote(cell),
                       text::quote(layout.header.at(column)));
  }
};

Table::Table(std::string name, std::string bytes, const std::vector<std::string>& expected)
    : Table(
          std::move(name), std::move(bytes),
          [&](const std::vector<std::string>& cells) {
            return !cells.empty() && std::ranges::all_of(expected, [&](const std::string& column) {
              return std::ranges::find(cells, column, text::lower) != cells.end();
            });
          },
          fmt::format("the columns {}", fmt::join(expected, ","))) {}

Table::Table(std::string name, std::string bytes, const text::HeaderTest& is_header,
             const std::string& wanted)
    : reader_(std::make_unique<Reader>()) {
  Reader& reader = *reader_;
  reader.name = name == "-" ? "standard input" : std::move(name);
  reader.content = text::decode(reader.name, std::move(bytes));
  auto layout = text::find_layout(reader.name, reader.content, is_header);
  if (!layout) {
    const std::string first = first_line(reader.content);
    if (first.empty()) throw InputError(fmt::format("{}: the file is empty", reader.name));
    throw InputError(
        fmt::format("{}: no header with {}; the file begins with {}", reader.name, wanted, first));
  }
  reader.layout = std::move(*layout);
  // Only quotes let a comma into a cell of a comma-separated file.
  reader.has_only_points = reader.layout.separator == ',' &&
                           reader.content.find('"', reader.layout.body) == std::string::npos;
  reader.cursor = reader.start();
}

Table::Table(Table&& other) noexcept = default;
Table& Table::operator=(Table&& other) noexcept = default;
Table::~Table() = default;

const std::vector<std::string>& Table::header() const { return reader_->layout.header; }

std::optional<std::size_t> Table::find(std::string_view column) const {
  const std::string wanted = text::lower(column);
  std::optional<std::size_t> found;
  for (std::size_t i = 0; i < header().size(); ++i) {
    if (text::lower(header()[i]) != wanted) continue;
    if (found) fail(fmt::format("two columns are named {}", text::quote(column)));
    found = i;
  }
  return found;
}

std::size_t Table::column(std::string_view column) const {
  const auto found = find(column);
  if (!found) fail(fmt::format("the header has no column {}", text::quote(column)));
  return *found;
}

bool Table::next() {
  const text::Layout& layout = reader_->layout;
  if (!reader_->cursor.advance(reader_->name, layout, reader_->comment_is_row)) return false;
  // Between blanks an empty cell can't be seen, so a short row doesn't tell which one it lacks.
  const text::Row& row = reader_->cursor.row;
  const bool is_long = row.filled() > header().size();
  if (is_long || (layout.separator == ' ' && row.cells().size() < header().size())) {
    const char* hint = "";
    if (is_long && layout.separator == ',') hint = "; put a cell that holds a comma in quotes";
    if (is_long && layout.separator == ' ') hint = "; put a cell that holds a space in quotes";
    fail(fmt::format("the row has {} cells, but the header has {}{}", row.filled(), header().size(),
                     hint));
  }
  return true;
}

void Table::rewind() { reader_->cursor = reader_->start(); }

void Table::inspect_comments(text::HeaderTest is_row) {
  reader_->comment_is_row = std::move(is_row);
}

std::string_view Table::text(std::size_t column) const {
  const auto& cells = reader_->cursor.row.cells();
  return column < cells.size() ? cells[column] : std::string_view();
}

bool Table::missing(std::size_t column) const { return text::is_missing(text(column)); }

double Table::number(std::size_t column) const { return reader_->number(*this, column, false); }

double Table::count(std::size_t column) const { return reader_->number(*this, column, true); }

std::size_t Table::index(std::size_t column) const {
  constexpr double largest_exact = 0x1p53;
  const double value = count(column);
  if (value < 0) fail(reader_->describe(*this, column) + " is negative");
  if (value >= largest_exact) fail(reader_->describe(*this, column) + " is too large");
  // A count that was computed as probability times shots is off in its last digits.
  if (std::abs(value - std::round(value)) > 1e-6) {
    fail(reader_->describe(*this, column) + " is not a whole number");
  }
  return static_cast<std::size_t>(std::round(value));
}

std::size_t Table::line() const { return reader_->cursor.line; }

void Table::fail(const std::string& cause) const {
  throw InputError(fmt::format("{}:{}: {}", reader_->name, line(), cause));
}

}  // namespace takens
