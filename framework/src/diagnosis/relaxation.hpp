#pragma once

#include <optional>

#include "problem/fit_setup.hpp"
#include "takens/framework/result.hpp"

namespace takens {

/// The free matrices of a relaxed model can match any data, so its own residuals prove nothing.
/// This judges such a fit by the nearest fit of a plain Hamiltonian. It does nothing for a model
/// without penalties.
class RelaxationTest {
 public:
  /// Widens the error bars where the noise is estimated from residuals that are too small.
  RelaxationTest(const FitSetup& setup, const Candidate& at, Result& result);

  /// Adds a note, and a finding unless the result has one of that name. It gives the advice on
  /// those.
  void report(Result& result) const;

 private:
  bool applies_ = false;
  std::optional<Finding> finding_;
};

}  // namespace takens
