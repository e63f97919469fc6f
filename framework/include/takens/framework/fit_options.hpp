#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>

#include "takens/framework/apparatus.hpp"
#include "takens/framework/constraints.hpp"
#include "takens/framework/io.hpp"
#include "takens/framework/selection.hpp"

namespace takens {

struct FitOptions {
  /// Plugin specs. An empty one takes the default that suits the data.
  std::string model;
  std::string loss;
  std::string optimizer;
  Apparatus apparatus;
  /// A guess to start from.
  std::optional<HamiltonianFile> init;
  std::uint64_t seed = 0;

  /// If false, the result is just the optimizer's answer: no error bars, findings or folding.
  bool diagnose = true;
  /// After a failed test of the residuals, try larger models to say what would mend it.
  bool advise = true;
  /// The number of resampled fits for Estimate::bootstrap_error.
  std::size_t bootstrap = 0;
  /// A file that keeps the work done, so that a run can resume.
  std::string checkpoint;
  /// Fill Result::plots and Result::history.
  bool plots = false;
  bool history = false;
  /// Called once the plugins have read their files, and before the work. May be empty.
  std::function<void()> before_search;

  Constraints constraints;
  /// A fit of over 1000 parameters may fill Result::listed_correlations, and spare the matrix.
  bool lists_correlations = false;
  /// Fit the smallest model that the data support. Its candidates are the parameters of `model`,
  /// and the effects that `apparatus` doesn't state.
  std::optional<SelectOptions> select;
  /// In seconds by the clock. A fit that reaches it gives its best answer so far, with the finding
  /// `unconverged`.
  double max_time = std::numeric_limits<double>::infinity();
};

}  // namespace takens
