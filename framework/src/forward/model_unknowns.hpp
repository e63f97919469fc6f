#pragma once

#include "forward/unknown.hpp"
#include "takens/model.hpp"

namespace takens {

/// A model's parameters, scaled so that data in seconds and in nanoseconds behave alike.
std::vector<Unknown> unknowns_of(const Model& model, const TimeScale& times);

}  // namespace takens
