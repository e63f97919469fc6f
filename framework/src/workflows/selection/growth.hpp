#pragma once

#include "workflows/selection/subset_problem.hpp"

namespace takens::selection {

/// A first model, pruned. It is grown from no terms, on the early times and then on ever more.
SubsetFit grown_over_windows(const Scope& scope);

}  // namespace takens::selection
