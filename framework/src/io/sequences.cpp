#include "io/sequences.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/spelling.hpp"
#include "io/statements.hpp"
#include "io/time_names.hpp"
#include "io/vocabulary.hpp"
#include "takens/error.hpp"
#include "takens/framework/io.hpp"
#include "takens/table.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

/// A lab's longest waveforms, sample by sample, have far fewer.
constexpr std::size_t most_sequence_steps = 1'000'000;

/// The unit of a column of durations, which may be empty. Nothing for another column.
std::optional<std::string> unit_of_durations(const std::string& name) {
  const auto time = io::time_name(name);
  if (!time || time->is_guess || io::words_of(name).at(0) != "duration") return std::nullopt;
  return time->unit;
}

bool is_sequence_header(const std::vector<std::string>& cells) {
  return std::ranges::count(cells, "sequence", io::key_of) > 0 &&
         std::ranges::any_of(cells,
                             [](const auto& cell) { return unit_of_durations(cell).has_value(); });
}

class SequenceReader {
 public:
  SequenceReader(const std::string& name, std::string bytes)
      : table_(name, std::move(bytes), is_sequence_header, "the columns sequence and duration"),
        name_(table_.column("sequence")),
        gate_(table_.find("gate")),
        angle_(table_.find("angle")),
        sequences_{.file = name} {
    for (std::size_t column = 0; column < table_.header().size(); ++column) {
      if (column != name_ && column != gate_ && column != angle_) add_column(column);
    }
  }

  Sequences read() {
    for (std::size_t count = 1; table_.next(); ++count) {
      if (count > most_sequence_steps) {
        table_.fail(fmt::format("there are over {} steps; write a pulse as an expression in s",
                                most_sequence_steps));
      }
      if (table_.text(name_).empty())
        table_.fail("the step names no sequence; name it in every row");
      sequences_.steps[std::string(table_.text(name_))].push_back(step());
    }
    if (sequences_.steps.empty()) table_.fail("there are no steps under the header");
    return std::move(sequences_);
  }

 private:
  void add_column(std::size_t column) {
    const std::string& name = table_.header()[column];
    const std::string key = io::key_of(name);
    if (key.empty() || key.starts_with("unnamed: ")) return;  // the index that pandas adds
    if (const auto unit = unit_of_durations(name)) {
      if (duration_) table_.fail("two columns hold durations; keep one");
      duration_ = column;
      sequences_.time_unit = *unit;
      return;
    }
    if (!io::is_name(name)) {
      table_.fail(
          fmt::format("the column {} is a control, so it needs a name that an expression "
                      "can use, such as omega",
                      text::quote(name)));
    }
    if (std::ranges::count(sequences_.controls, name) > 0)
      table_.fail(fmt::format("two columns are named {}; rename one", text::quote(name)));
    sequences_.controls.push_back(name);
    controls_.push_back(column);
  }

  /// Checked as a `Form`. A plain number is rewritten, since it may have a decimal comma.
  template <class Form>
  std::string cell(std::optional<std::size_t> column) const {
    if (!column || table_.missing(*column)) return "";
    std::string cell(table_.text(*column));
    if (cell.find(',') != std::string::npos &&
        cell.find_first_not_of("0123456789,.+-eE ") == std::string::npos &&
        cell.find("..") == std::string::npos)
      return fmt::format("{}", table_.number(*column));
    try {
      const Form checked(cell);
    } catch (const InputError& error) {
      table_.fail(fmt::format("in {}, {}", text::quote(table_.header()[*column]), error.what()));
    }
    return cell;
  }

  SequenceStep step() const {
    SequenceStep step{
        .duration = cell<io::Expression>(duration_),
        .gate = std::string(gate_ && !table_.missing(*gate_) ? table_.text(*gate_) : ""),
        .angle = cell<io::Expression>(angle_),
        .line = table_.line()};
    for (const std::size_t column : controls_) step.controls.push_back(cell<io::Ramp>(column));
    return step;
  }

  Table table_;
  std::size_t name_;
  std::optional<std::size_t> gate_, angle_, duration_;
  std::vector<std::size_t> controls_;
  Sequences sequences_;
};

}  // namespace

Sequences io::sequences_in(const std::string& name, const std::string& text) {
  return SequenceReader(name, text).read();
}

Sequences read_sequences(Inputs& inputs, const std::string& path) {
  return io::sequences_in(io::file_name(path), inputs.read(path));
}

}  // namespace takens
