#pragma once

#include "takens/framework/fit_options.hpp"
#include "takens/framework/registry.hpp"
#include "takens/framework/result.hpp"

namespace takens {

/// Fits the model that the options give: it searches, refines and judges.
Result fit_plainly(const Dataset& data, const FitOptions& options, const Registry& registry,
                   Inputs& inputs);

/// Says that the values of a result are only the best so far.
void mark_interrupted(Result& result);

}  // namespace takens
