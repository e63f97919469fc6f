#pragma once

#include "problem/fit_setup.hpp"

namespace takens {

/// Says where the answer is at odds with what the user stated: a value on its bound or far from
/// its prior, and a step of a sequence that runs backwards. It comes after the test for a misfit.
void mention_limits(const FitSetup& setup, const arma::vec& x, Result& result);

}  // namespace takens
