#pragma once

#include "problem/fit_setup.hpp"

namespace takens {

/// Adds the finding `unconverged` if it applies. Returns whether the search is at a minimum.
/// `is_global` says whether the optimizer looks beyond the nearest one.
bool judge_convergence(const FitSetup& setup, const Summary& search, bool is_global,
                       Result& result);

}  // namespace takens
