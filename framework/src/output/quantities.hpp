#pragma once

#include <optional>
#include <string>
#include <vector>

#include "takens/framework/result.hpp"

/// What a reader is shown of a result's numbers, the same on the terminal and in the report.
namespace takens::output {

struct Quantity {
  std::string name;
  /// J for J[3,4], ZZ for Z3 Z4.
  std::string family;
  double value = 0;
  std::optional<double> error;
  std::optional<double> bootstrap_error;
  std::string unit;
  /// It has no error bar because the data leave it free.
  bool is_blind = false;
  bool is_lower_limit = false;
};

struct Group {
  enum class Kind { new_parameters, frequencies, others, set, lifetimes, expansion };

  Kind kind = Kind::frequencies;
  std::string title;
  std::vector<Quantity> quantities;

  bool holds_frequencies() const { return kind == Kind::frequencies || kind == Kind::expansion; }
};

/// The new parameters of expressions, the model's frequencies, its other parameters, those that are
/// set, T1 and T2, and the Pauli coefficients where the parameters aren't those already. None is
/// empty.
std::vector<Group> groups(const Result& result);

/// The quantities of each family, in order of first appearance.
std::vector<std::vector<Quantity>> families(const std::vector<Quantity>& quantities);

/// The rows of Result::correlations. Empty if it has none.
std::vector<std::string> correlated_names(const Result& result);

/// Between two of those, of which there are `rows`.
double correlation(const Result& result, std::size_t rows, std::size_t a, std::size_t b);
/// Turns Result::listed_correlations into Result::correlations.
void fill_correlations(Result& result);

/// One letter a qubit for small systems, and `X0 Z2` for wide ones.
std::string term_name(const PauliString& string, const Notation& notation);

/// "µs" for "us".
std::string time_unit(const Result& result);
/// "rad/µs".
std::string frequency_unit(const Result& result);

}  // namespace takens::output
