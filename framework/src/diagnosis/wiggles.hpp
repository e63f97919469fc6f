#pragma once

#include <optional>
#include <string>

#include "problem/fit_problem.hpp"

namespace takens {

/// The control between whose values an expression mostly swings up and down, if there is one. Such
/// a fit is to cos(w · v) what an alias is to a frequency: the rows see only its samples.
std::optional<std::string> wiggling_control(const FitProblem& problem, const arma::vec& x);

}  // namespace takens
