#pragma once

#include "diagnosis/profile.hpp"

namespace takens {

/// Corrects the error bars of a result, which so far come from the curvature at its minimum. It
/// widens those that don't cover the profile, withholds those of values that the profile leaves
/// open, and gives one to a value that the curvature misses but the profile confines. It also fills
/// Result::derived.
void cover_profile(const FitProblem& problem, const Profile& profile, Result& result);

}  // namespace takens
