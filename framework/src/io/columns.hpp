#pragma once

#include <cstdint>
#include <vector>

#include "io/header.hpp"

namespace takens::io {

/// The ways in which a row can say what was seen.
enum class Form : std::uint8_t {
  value,
  count,
  probability,
  wide_values,
  population,
  wide_probabilities,
  signal,
  single_shot
};

/// A column of results, and the column of its standard errors if it has one of its own.
struct ResultColumn {
  std::size_t column = 0;
  Slot sigma;
};

/// Which columns play which role in one file.
struct Columns {
  /// Throws InputError if a role that is needed has no column, or two that are equally likely.
  explicit Columns(Header& header);

  Slot time, time_unit, state, observable, basis, outcome, sigma, shots;

  struct Results {
    Form form;
    std::vector<ResultColumn> columns;
  };
  /// A row is read in the first of these that it fills.
  std::vector<Results> forms;

  /// Where the observable of a value is, and where the basis of any other result.
  const Slot& measured_by(Form form) const;
};

}  // namespace takens::io
