#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include <map>
#include "io/outcome_bits.hpp"
#include "io/tally.hpp"
#include "takens/framework/io.hpp"

namespace takens::io {

/// The distinct texts of a column, each with the line where it first stands.
class Names {
 public:
  struct Name {
    std::string text;
    std::size_t line = 0;
  };

  Names() = default;
  Names(const Names&) = delete;
  Names& operator=(const Names&) = delete;

  std::uint32_t add(std::string_view text, std::size_t line);
  const std::deque<Name>& all() const { return names_; }

 private:
  std::deque<Name> names_;
  std::unordered_map<std::string_view, std::uint32_t> places_;
  /// Neighbouring rows mostly have the same text.
  std::uint32_t latest_ = 0;
};

/// What a row is about. The indices are into the Names of its Source until the labels are resolved,
/// and into the Dataset afterwards.
struct Setting {
  std::uint32_t state = 0;
  std::uint32_t measurement = 0;
  double time = 0;
  std::uint32_t condition = 0;

  auto operator<=>(const Setting&) const = default;
};

struct ExpectationRow {
  Setting setting;
  double value = 0;
  double sigma = 0;
  double shots = 0;
  std::uint32_t line = 0;
  Channel channel = Channel::calibrated;
  bool is_population = false;
};

struct OutcomeRow {
  Setting setting;
  std::string bits;  ///< in the standard order
  double value = 0;  ///< a count or a probability
  double shots = 0;
  std::uint32_t line = 0;
  bool is_count = true;
  bool is_missing = false;  ///< a count that is NaN or empty
};

/// The rows of one file with their labels still as text, since the number of qubits is known only
/// once all files are read.
struct Source {
  Source(std::string file, const ReadOptions& read_options);

  std::string name;
  const ReadOptions& options;
  Order order;
  std::string time_unit;
  /// It may have been through a spreadsheet, which drops leading zeros.
  bool is_table = false;

  Names states;
  Names observables;
  Names bases;
  struct Seen {
    std::uint32_t index = 0;
    std::size_t line = 0;
  };
  std::map<Condition, Seen> conditions;
  std::vector<ExpectationRow> expectations;
  std::vector<OutcomeRow> outcomes;
  Tally rows_without_value;
  /// In rows of the wide form that have other values.
  Tally cells_without_value;
  /// Counts that are not whole, as readout mitigation leaves them.
  Tally fractional_counts;
  bool has_single_shots = false;
  /// The columns that nothing was read from, in quotes, for messages.
  std::string unread_columns;
  /// The roles in ReadOptions::columns whose columns are in this file.
  std::set<const std::string*> assignments_used;
  /// Whether some row has its basis from ReadOptions::basis, or has Z for lack of any.
  bool uses_given_basis = false;
  bool assumes_z = false;

  /// The state of a row; that of ReadOptions::state if the text is empty.
  std::uint32_t add_state(std::string_view text, std::size_t line);
  std::uint32_t add_basis(std::string_view text, std::size_t line);
  /// For a row that names none, in the order of the file.
  const std::string& default_basis();
  std::size_t measured_qubits(std::uint32_t basis) const { return weights_[basis]; }
  /// A time in the unit of the file, which is that of its first row.
  double in_own_unit(double time, const std::string& unit, std::size_t line);
  /// `row.bits` is as the file has it, and in the order of the file.
  void add_outcome(OutcomeRow&& row);
  /// Warns of what was skipped or mended, and refuses a file that gave nothing.
  void finish();

  [[noreturn]] void fail(std::size_t line, const std::string& cause) const;
  void warn(std::size_t line, const std::string& message) const;

 private:
  std::vector<std::size_t> weights_;
  std::string default_basis_;
  bool has_unit_settled_ = false;
  OutcomeBits outcome_bits_{*this};
};

/// How far a value lies outside its range beyond what noise explains, in halves of the range.
double excess_of(double value, double sigma, const Range& range);
/// Readout correction leaves values a little out of range. One that lies beyond twice the range
/// must be a count, a voltage or a percentage.
constexpr double suspect_excess = 0.25;
constexpr double impossible_excess = 1;

/// Fills in the notation, states and measurements, and points the rows at them.
void resolve_labels(std::deque<Source>& sources, const StateFile& states, Dataset& data);
/// The same for the conditions. The data set has its sequences already.
void resolve_conditions(std::deque<Source>& sources, Dataset& data);

/// Adds a record for each setting of the outcome rows, which it uses up.
void gather_outcomes(std::deque<Source>& sources, Dataset& data);

}  // namespace takens::io
