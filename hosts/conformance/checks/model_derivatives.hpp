#pragma once

#include "subject.hpp"
#include "takens/predictor.hpp"

namespace takens::conformance {

/// Weights for Predictor::gradient that differ from row to row and depend on the predictions.
void weigh_rows(std::size_t run, std::span<const double> values, std::span<double> weights);

/// differentiate(), gradient() and time_derivative() against finite differences of predict().
void check_prediction_derivatives(const Subject& subject);

/// The derivatives of coefficients() and penalties() against finite differences.
void check_coefficient_derivatives(const Subject& subject);

}  // namespace takens::conformance
