#pragma once

#include "sequence/tree_predictor.hpp"

namespace takens::sequence {

/// A state of a LinearEquation with its derivatives: for each entry, width() numbers side by side.
struct Bundle {
  static constexpr std::size_t most_columns = 7;

  Bundle(std::span<const double> start, Columns own);

  /// 1 + the columns, rounded up to fill vector registers.
  static std::size_t width_for(std::size_t columns);
  std::size_t width() const { return width_for(columns.count); }
  /// Where the derivative by a column stands among an entry's numbers.
  std::size_t lane(std::size_t column) const { return 1 + column - columns.first; }

  Columns columns;
  std::vector<double> numbers;
};

/// A LinearEquation with the places at which any of its parts has an entry, row by row.
struct SparseEquation : LinearEquation {
  /// Throws Error for an entry that is out of range.
  explicit SparseEquation(LinearEquation equation);

  std::vector<std::size_t> row_starts;
  std::vector<std::size_t> columns;
  std::vector<std::vector<std::size_t>> places;  ///< of each entry of each part, in `columns`
};

/// Takes a bundle through a piece, by Taylor series in time.
void integrate(const SparseEquation& equation, const Weighing& weighing, const Piece& piece,
               Bundle& bundle);

/// The nominal seconds of that.
double integration_seconds(const SparseEquation& equation, const Piece& piece, std::size_t columns);

}  // namespace takens::sequence
