#pragma once

#include "diagnosis/uncertainty.hpp"

namespace takens {

/// Adds the notes on what the fit assumed about the noise, and about values that it leaves open.
void add_notes(const FitProblem& problem, const Candidate& at, const Uncertainty& uncertainty,
               Result& result);

}  // namespace takens
