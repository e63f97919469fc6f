#pragma once

#include "forward/chain.hpp"
#include "forward/formulas/program_plan.hpp"

namespace takens {

/// The distinct conditions and times of a data set, and what the data show at each. The data set
/// outlives it.
struct DistinctRows {
  DistinctRows(const Dataset& data, const Chain& chain);

  /// With any known time offset added.
  std::vector<Timing> all;
  std::vector<std::size_t> of_record;
  /// Rows with one number lie on one curve: along the time where a condition has several, and
  /// otherwise along the controls, or across the sequences.
  std::vector<std::uint32_t> curves;
  /// The mean square by which the values of a row's condition differ from the median of all. It is
  /// largest near a resonance.
  std::vector<double> responses;
};

/// Throws InputError, with the line of the step or the controls of the row, for a negative
/// duration, a time past the end of a sequence, or a parameter that is out of its bounds at these
/// unknowns.
void check_rows(const Formulas& formulas, const Dataset& data, const DistinctRows& rows,
                std::span<const double> unknowns);

/// For each step whose duration is fitted, by its line: the longest that it lasts in any row.
std::map<std::size_t, double> longest_fitted_steps(const Formulas& formulas, const Dataset& data,
                                                   std::span<const double> unknowns);

/// Such as "amp = 0.2, sequence echo". Empty for plain evolution.
std::string in_words(const Condition& condition, const Dataset& data);

}  // namespace takens
