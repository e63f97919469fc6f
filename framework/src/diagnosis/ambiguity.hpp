#pragma once

#include <vector>

#include "problem/fit_problem.hpp"

namespace takens {

/// If there are other solutions, which are Result::alternatives, adds the finding `ambiguous` and a
/// further measurement that would tell them from the answer.
void add_ambiguous(const FitProblem& problem, const Candidate& answer,
                   std::vector<Candidate> others, Result& result);

}  // namespace takens
