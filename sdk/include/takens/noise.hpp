#pragma once

#include "takens/loss.hpp"

/// The statistics of an Observation, which losses and the host's diagnosis share.
namespace takens {

/// Added to a frequency and to its probability alike. It keeps the deviance finite, and smooth
/// beside rounding error, where a model predicts 0.
inline constexpr double probability_shift = 1e-9;

/// 2 (f log(f / p) - f + p), to full relative accuracy: one outcome's share of the deviance of one
/// shot. Neither argument is negative.
TAKENS_API double count_deviance(double frequency, double probability);

/// Whether the data are counted shots: outcomes, or a two-valued expectation within its range,
/// with a number of shots and no sigma.
TAKENS_API bool is_counted(const Observation& data);

/// The variance of one of the data's values, if its mean is `mean`. 0 if no noise is stated.
/// For data that aren't counted, it doesn't depend on `mean`.
TAKENS_API double variance(const Observation& data, double mean);

}  // namespace takens
