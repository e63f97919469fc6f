#pragma once

#include <cstddef>

#include "recipe.hpp"
#include "takens/model.hpp"

namespace takens::cluster {

/// An estimate of the largest error of a prediction at this radius, for the price of a few
/// predictions. It is 0 if no bond leaves a cluster, and infinite if a prediction isn't finite.
double truncation_error(const Model& model, const Graph& graph, Radii radii,
                        const Experiment& experiment, const Point& point);

}  // namespace takens::cluster
