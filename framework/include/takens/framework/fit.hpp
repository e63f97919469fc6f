#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "takens/framework/dataset.hpp"
#include "takens/framework/io.hpp"
#include "takens/framework/registry.hpp"
#include "takens/framework/result.hpp"

namespace takens {

/// The faults of the apparatus, which serve every model.
struct Apparatus {
  /// One for each qubit, or empty for none.
  std::vector<ReadoutError> readout;
  bool fit_readout = false;
  /// The system evolves for time + time_offset.
  double time_offset = 0;
  bool fit_time_offset = false;
};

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
  /// After a misfit, try larger models to say what would mend it.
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
};

/// Fits a Hamiltonian and judges the fit. Files that plugins read go through `inputs`.
/// Throws InputError for bad input, and PluginError if a plugin fails.
TAKENS_API Result fit(const Dataset& data, const FitOptions& options, const Registry& registry,
                      Inputs& inputs);

/// The same, with the bundled plugins and those on TAKENS_PLUGIN_PATH.
TAKENS_API Result fit(const Dataset& data, const FitOptions& options = {});

/// The version of takens.
TAKENS_API std::string version();

}  // namespace takens
