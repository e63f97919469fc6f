#pragma once

#include <span>
#include <vector>

#include "problem/fit_problem.hpp"

/// New parameters that shift a duration or a control, as `a0` does in g · (amp - a0). They move the
/// phase of the motion, so a fit may repeat along them. See Unknown::home.
namespace takens {

/// The dips of the loss within a period or so of home, along each offset that is far from there.
/// The lowest come first.
std::vector<Candidate> dips_near_home(const FitProblem& problem, const arma::vec& x);

/// How far the offsets are from home, added up in coordinates.
double distance_from_home(const Coordinates& coordinates, const arma::vec& x);

/// Whether b is a but for its offsets and the signs of its gains, and is nearer to home.
bool repeats_nearer_home(const Coordinates& coordinates, const arma::vec& a, const arma::vec& b);

}  // namespace takens
