#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace takens::io {

struct Source;

/// What a column is to a row that holds lists.
enum class Use : std::uint8_t {
  ignored,
  setting,   ///< says what was done, such as the time
  result,    ///< says what was seen
  detail,    ///< goes with a result, as its sigma does
  each_shot  ///< a result whose innermost list may be the shots of one setting
};

/// The rows of a file, in any format: named columns, and a cursor. A format says where its cells
/// are, and read_rows() alone says what they mean.
class Rows {
 public:
  /// Takes an outcome, its count or probability unless that is missing, and its line.
  using TakeOutcome = std::function<void(std::string_view, std::optional<double>, std::size_t)>;

  virtual ~Rows() = default;

  virtual const std::vector<std::string>& header() const = 0;
  /// Moves to the next row. False at the end.
  virtual bool next() = 0;
  /// Goes back to before the first row.
  virtual void rewind() = 0;
  /// The line of the current row; before the first, that of the header.
  virtual std::size_t line() const = 0;

  /// These are as in Table. The text of a cell that is no label may be empty.
  virtual bool missing(std::size_t column) const = 0;
  virtual std::string_view text(std::size_t column) const = 0;
  virtual double number(std::size_t column) const = 0;
  virtual double count(std::size_t column) const { return number(column); }

  /// A row with lists in its cells stands for several plain rows. Calls `read` with the cursor on
  /// each. `uses` has an entry for each column.
  virtual void unfold(std::span<const Use> /*uses*/, const std::function<void()>& read) { read(); }

  /// What the row's signal measures, where a basis holds for a circuit and each qubit has a row.
  virtual std::string part_of(std::string_view basis) const { return std::string(basis); }

  /// Whether some cell of the column is a histogram, such as {"00": 60, "11": 40}.
  virtual bool has_histograms(std::size_t /*column*/) const { return false; }
  /// Hands over the outcomes of a histogram in this basis. False if the cell is none.
  virtual bool read_histogram(std::size_t /*column*/, const std::string& /*basis*/,
                              const TakeOutcome& /*take*/) {
    return false;
  }
};

/// Gives the rows their meaning, and adds them to the source.
void read_rows(Rows& rows, Source& source);

}  // namespace takens::io
