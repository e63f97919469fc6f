#include <algorithm>

#include "io/formats/formats.hpp"
#include "io/rows.hpp"
#include "io/vocabulary.hpp"
#include "takens/error.hpp"
#include "takens/table.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

class CsvRows final : public Rows {
 public:
  explicit CsvRows(Table table) : table_(std::move(table)) {}

  const std::vector<std::string>& header() const override { return table_.header(); }
  bool next() override { return table_.next(); }
  void rewind() override { table_.rewind(); }
  std::size_t line() const override { return table_.line(); }
  bool missing(std::size_t column) const override { return table_.missing(column); }
  std::string_view text(std::size_t column) const override { return table_.text(column); }
  double number(std::size_t column) const override { return table_.number(column); }
  double count(std::size_t column) const override { return table_.count(column); }

 private:
  Table table_;
};

using Cells = std::vector<std::string>;

/// A time and one other known column make a header. If further ones are missing, the error can then
/// name them.
bool is_data_header(const Cells& cells, const ReadOptions& options) {
  if (cells.size() < 2) return false;
  const std::vector<Meaning> meanings = meanings_of(cells, options);
  return std::ranges::count(meanings, Role::time, &Meaning::role) > 0 &&
         std::ranges::any_of(meanings, [](const Meaning& meaning) {
           constexpr std::array telling{Role::state,      Role::observable,      Role::basis,
                                        Role::outcome,    Role::value,           Role::population,
                                        Role::wide_value, Role::wide_probability};
           return std::ranges::count(telling, meaning.role) > 0;
         });
}

/// Names of any kind, as opposed to numbers or units.
bool is_any_header(const Cells& cells) {
  return cells.size() > 1 && std::ranges::none_of(cells, [](const std::string& cell) {
           return (!cell.empty() && cell[0] >= '0' && cell[0] <= '9') || text::to_number(cell) ||
                  is_time_unit(unit_in_cell(cell));
         });
}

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
      CsvRows rows(Table(source.name, std::move(beginning), is_any_header, wanted));
      read_rows(rows, source);
    }
    throw;
  }
}

}  // namespace

void read_csv(std::string text, Source& source) {
  source.is_table = true;
  CsvRows rows(open_table(std::move(text), source));
  read_rows(rows, source);
}

}  // namespace takens::io
