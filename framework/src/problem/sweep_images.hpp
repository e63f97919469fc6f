#pragma once

#include "problem/fit_problem.hpp"

namespace takens {

/// For data with controls or sequences: the points that a symmetry might make fit as well as x. One
/// must change the Hamiltonian alike at every setting. Evaluating the loss tells which do.
std::vector<arma::vec> swept_images(const FitProblem& problem, const arma::vec& x);

}  // namespace takens
