#pragma once

#include "problem/fit_setup.hpp"

namespace takens {

/// A search can't follow the valley of a Pivot. So this fits each such amplitude by its effect at
/// the middle of the rows instead, and returns the answer and its alternatives as guesses in the
/// user's own parameters. Empty if there is no pivot, or the user has given a guess.
std::vector<HamiltonianFile> pivoted_guesses(const FitSetup& setup, double seconds);

}  // namespace takens
