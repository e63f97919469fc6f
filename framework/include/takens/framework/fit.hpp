#pragma once

#include "takens/framework/dataset.hpp"
#include "takens/framework/fit_options.hpp"
#include "takens/framework/registry.hpp"
#include "takens/framework/result.hpp"
#include "takens/framework/version.hpp"

namespace takens {

/// Fits a Hamiltonian and judges the fit. Files that plugins read go through `inputs`.
/// Throws InputError for bad input, and PluginError if a plugin fails. To stop it, watch it or
/// limit its threads, run it in a CallContext.
TAKENS_API Result fit(const Dataset& data, const FitOptions& options, const Registry& registry,
                      Inputs& inputs);

/// The same, with the bundled plugins and those on TAKENS_PLUGIN_PATH.
TAKENS_API Result fit(const Dataset& data, const FitOptions& options = {});

/// Fits the rows of each Condition::group by themselves, side by side on the threads and ranks. A
/// group that fails doesn't stop the others, and it throws only if all do. Each group has the whole
/// of FitOptions::max_time. Group k keeps its checkpoint under the given name with `.k` added.
TAKENS_API GroupResults fit_groups(const Dataset& data, const std::string& by,
                                   const FitOptions& options, const Registry& registry,
                                   Inputs& inputs);

}  // namespace takens
