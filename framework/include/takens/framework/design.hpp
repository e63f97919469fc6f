#pragma once

#include "takens/framework/design_result.hpp"
#include "takens/framework/simulate.hpp"

namespace takens {

/// Simulation::model is the model that would be fitted: by default that of a fit, or for a larger
/// system the guess's own terms. With no noise given, it takes 1000 shots. Throws InputError.
TAKENS_API Design design(const Simulation& plan, const Registry& registry, Inputs& inputs);

}  // namespace takens
