#pragma once

#include "problem/fit_setup.hpp"

namespace takens {

/// Judges the end of a search. It chooses the point to report, which it returns, and writes its
/// values, error bars and findings into the result. Result::truncation is already set.
/// `is_global` says whether the optimizer looks beyond the nearest minimum.
Candidate diagnose(const FitSetup& setup, const Summary& search, bool is_global, Result& result);

/// Only the error bars from the curvature at this point, and the test of its residuals as a whole.
/// A stop leaves the result as it was.
void diagnose_briefly(const FitSetup& setup, const Candidate& at, Result& result);

}  // namespace takens
