#pragma once

#include <cstddef>

#include "forward/observations.hpp"

namespace takens {

/// Finds the rows whose sigma was computed from their own value, as √((1 - value²) / shots), and
/// gives them those shots in its place. Such a sigma is too small wherever noise has pushed the
/// value outward, which inflates χ² and biases the fit. Returns how many rows it changed.
std::size_t recount_own_sigmas(Observations& observations);

}  // namespace takens
