#pragma once

#include "diagnosis/local_analysis.hpp"

namespace takens {

/// Adds to Result::derived what is set by an expression without controls, and the lifetimes that
/// follow from that. The result has its parameters' error bars.
void add_set_values(const FitProblem& problem, const LocalAnalysis& analysis, Result& result);

}  // namespace takens
