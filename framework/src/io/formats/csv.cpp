#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "io/formats/formats.hpp"
#include "io/rows.hpp"
#include "io/vocabulary.hpp"
#include "takens/error.hpp"
#include "takens/table.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

using Cells = std::vector<std::string>;

/// A time or a sequence, and one other known column, make a header. If further ones are missing,
/// the error can then name them.
bool is_data_header(const Cells& cells, const ReadOptions& options) {
  if (cells.size() < 2) return false;
  const std::vector<Meaning> meanings = meanings_of(cells, options);
  const auto has = [&](Role role) {
    return std::ranges::count(meanings, role, &Meaning::role) > 0;
  };
  return (has(Role::time) || has(Role::sequence)) &&
         std::ranges::any_of(meanings, [](const Meaning& meaning) {
           constexpr std::array telling{
               Role::state, Role::observable, Role::basis,      Role::outcome,
               Role::value, Role::population, Role::wide_value, Role::wide_probability,
               Role::signal};
           return std::ranges::count(telling, meaning.role) > 0;
         });
}

/// A time with anything beside it, or names of any kind as opposed to numbers or units.
bool is_any_header(const Cells& cells) {
  if (cells.size() < 2) return false;
  return time_name(cells[0]) || std::ranges::none_of(cells, [](const std::string& cell) {
           return (!cell.empty() && cell[0] >= '0' && cell[0] <= '9') || text::to_number(cell) ||
                  is_time_unit(unit_in_cell(cell));
         });
}

class CsvRows final : public Rows {
 public:
  CsvRows(Table table, Source& source)
      : table_(std::move(table)),
        source_(source),
        meanings_(meanings_of(table_.header(), source.options)) {
    table_.inspect_comments([this](const Cells& cells) { return is_row_of_units(cells); });
  }
  CsvRows(const CsvRows&) = delete;
  CsvRows& operator=(const CsvRows&) = delete;

  void read() {
    try {
      read_rows(*this, source_);
    } catch (const InputError&) {
      Cells cells;
      for (std::size_t i = 0; i < header().size(); ++i) cells.emplace_back(text(i));
      refuse_new_header(cells);
      throw;
    }
    if (commented_.count > 0) {
      source_.warn(
          commented_.first_line,
          fmt::format("skipped {} row(s) that begin with #, the first one here", commented_.count));
    }
  }

  const std::vector<std::string>& header() const override { return table_.header(); }
  bool next() override {
    const bool found = table_.next();
    has_begun_ = true;
    return found;
  }
  void rewind() override {
    table_.rewind();
    has_begun_ = false;
    commented_ = {};
  }
  std::size_t line() const override { return table_.line(); }
  bool missing(std::size_t column) const override { return table_.missing(column); }
  std::string_view text(std::size_t column) const override { return table_.text(column); }
  double number(std::size_t column) const override { return table_.number(column); }
  double count(std::size_t column) const override { return table_.count(column); }

 private:
  /// Joined files may repeat their header. If it changes, the rows below mean something else.
  void refuse_new_header(const Cells& cells) const {
    if (!has_begun_ || std::ranges::equal(cells, header(), {}, key_of, key_of) ||
        !is_data_header(cells, source_.options))
      return;
    table_.fail(
        "the header changes here, as if files were joined; keep them apart, and name them all");
  }

  /// For a comment with a cell for each column. NumPy writes headers and units that way.
  bool is_row_of_units(const Cells& cells) {
    const auto time = std::ranges::find(meanings_, Role::time, &Meaning::role);
    if (time == meanings_.end()) return false;
    const std::string& cell = cells[time - meanings_.begin()];
    if (text::to_number(cell)) {
      commented_.add(line());
      return false;
    }
    refuse_new_header(cells);
    if (!is_time_unit(unit_in_cell(cell))) return false;
    has_units_ |= !has_begun_;
    return has_units_;
  }

  Table table_;
  Source& source_;
  std::vector<Meaning> meanings_;
  /// Whether the cursor has reached a row, and whether a comment before it held units.
  bool has_begun_ = false;
  bool has_units_ = false;
  Tally commented_;
};

/// The whole lines at the start of a text.
std::string beginning_of(const std::string& text) {
  // Room for a long preamble, and quick to copy.
  constexpr std::size_t most_bytes = 1U << 16U;
  return text.substr(0, text.size() > most_bytes ? text.rfind('\n', most_bytes) + 1 : most_bytes);
}

Table open_table(std::string text, Source& source) {
  const std::string wanted =
      "a time and what was measured, such as time_us,population or time_us,state,observable,value "
      "or time_us,state,basis,outcome,count";
  std::string beginning = beginning_of(text);
  try {
    return {source.name, std::move(text),
            [&](const Cells& cells) { return is_data_header(cells, source.options); }, wanted};
  } catch (const InputError&) {
    // Reading under a header of any names fails too, and can say which role is missing.
    if (!beginning.empty()) {
      CsvRows(Table(source.name, std::move(beginning), is_any_header, wanted), source).read();
    }
    throw;
  }
}

}  // namespace

void read_csv(std::string text, Source& source) {
  source.is_table = true;
  CsvRows(open_table(std::move(text), source), source).read();
}

}  // namespace takens::io
