#pragma once

#include "problem/fit_problem.hpp"
#include "takens/framework/result.hpp"

namespace takens {

/// The controls and gates of the first few sequences, each in its row of the largest exposure.
std::vector<PulseShape> pulse_shapes(const FitProblem& problem, const arma::vec& x);

}  // namespace takens
