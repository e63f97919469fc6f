#pragma once

#include <array>

#include "takens/state.hpp"

namespace takens {

/// The state with one qubit turned about the vector `angles`, by its length: exp(-i angles·σ / 2).
State rotated(const State& state, std::size_t qubit, const std::array<double, 3>& angles);

}  // namespace takens
