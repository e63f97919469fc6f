#pragma once

#include <limits>
#include <optional>

#include "io/expression.hpp"

/// The texts of Constraints and of a sequence's cells. Each reader throws InputError, with the
/// place marked.
namespace takens::io {

/// `NAME = EXPRESSION`.
struct Assignment {
  explicit Assignment(const std::string& text);

  std::string name;
  Expression expression;
};

/// `NAME=LOWER..UPPER`.
struct Bound {
  explicit Bound(const std::string& text);

  std::string name;
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
};

/// `NAME=MEAN+-SIGMA`.
struct Prior {
  explicit Prior(const std::string& text);

  std::string name;
  double mean = 0;
  double sigma = 0;
};

/// The cell of a control: empty for 0, an expression, or `FROM..TO`.
struct Ramp {
  explicit Ramp(const std::string& text);

  Expression from;
  std::optional<Expression> to;
};

/// Whether a name that the user gave stands for a parameter: it is the same, or lacks the index.
bool stands_for(std::string_view given, std::string_view parameter);

}  // namespace takens::io
