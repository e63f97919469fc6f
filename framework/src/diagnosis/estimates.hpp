#pragma once

#include "diagnosis/uncertainty.hpp"

namespace takens {

/// Writes the values at a point into a result, with no error bars.
void set_values(const FitProblem& problem, const Candidate& at, Result& result);

/// Adds error bars from the curvature, correlations, the rank and the blind directions. The bars
/// are widened by Result::error_scale.
void set_errors(const FitProblem& problem, const arma::vec& x,
                const Identifiability& identifiability, const SymmetricMatrix& covariance,
                Result& result);

/// Adds that finding, if the result has undetermined combinations.
void add_underdetermined(Result& result);

/// Adds the scatter that bootstrap_errors() found, to the values that have error bars.
void set_bootstrap_errors(const FitProblem& problem, const arma::vec& scatter, Result& result);

}  // namespace takens
