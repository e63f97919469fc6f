#pragma once

#include "takens/framework/fit.hpp"

namespace takens {

/// fit() with FitOptions::select: chooses a model, and returns the plain fit of that.
Result select_and_fit(const Dataset& data, const FitOptions& options, const Registry& registry,
                      Inputs& inputs);

/// Adds a note to a plain fit in which many values are compatible with 0, or undetermined.
void suggest_selection(Result& result);

}  // namespace takens
