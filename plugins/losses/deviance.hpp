#pragma once

#include <algorithm>
#include <cmath>

#include "takens/noise.hpp"

/// Signed roots of the deviance of counted shots, for the losses kl and likelihood.
namespace takens::deviance {

struct Root {
  double value = 0;
  double slope = 0;
};

/// Of one outcome, or with `paired` of the outcome and its complement together. Past 0 and 1,
/// which relaxed models reach, it goes on as a straight line.
inline Root root(double frequency, double predicted, bool paired) {
  const double probability = paired ? std::clamp(predicted, 0.0, 1.0) : std::max(predicted, 0.0);
  const double gap = probability - frequency;
  double deviance = count_deviance(frequency, probability);
  double curvature = 1 / (probability + probability_shift);
  if (paired) {
    deviance += count_deviance(1 - frequency, 1 - probability);
    curvature += 1 / (1 - probability + probability_shift);
  }
  // Where the gap is lost in rounding, the deviance is its square times the curvature.
  const bool tiny = gap * gap * curvature < 1e-20;
  const double value = tiny ? gap * std::sqrt(curvature) : std::copysign(std::sqrt(deviance), gap);
  const double slope = tiny ? std::sqrt(curvature) : gap * curvature / value;
  return {value + slope * (predicted - probability), slope};
}

/// The residuals of `shots` shots of outcomes or of a two-valued observable.
inline void residuals(const Observation& data, double shots, std::span<const double> predicted,
                      std::span<double> residuals, std::span<double> slopes) {
  const double lower = data.is_outcomes ? 0 : data.range.lower;
  const double width = data.is_outcomes ? 1 : data.range.upper - lower;
  const double size = std::sqrt(shots);
  for (std::size_t i = 0; i < predicted.size(); ++i) {
    const double frequency = std::clamp((data.values[i] - lower) / width, 0.0, 1.0);
    const Root one = root(frequency, (predicted[i] - lower) / width, !data.is_outcomes);
    residuals[i] = size * one.value;
    slopes[i] = size * one.slope / width;
  }
}

/// Least squares with about the same weights, taken from the data. It has no poles at 0 and 1.
inline void gentle_residuals(const Observation& data, double shots,
                             std::span<const double> predicted, std::span<double> residuals,
                             std::span<double> slopes) {
  const double width = data.range.upper - data.range.lower;
  const double even = 1 / static_cast<double>(predicted.size());
  for (std::size_t i = 0; i < predicted.size(); ++i) {
    const double value = data.values[i];
    // A weight that followed a sparse count would follow its noise.
    const double trust = shots > 1 ? 0.8 * shots * even / (shots * even + 5) : 0.5;
    const double one_shot =
        data.is_outcomes
            ? trust * value + (1 - trust) * even
            : 0.8 * std::max(0.0, (data.range.upper - value) * (value - data.range.lower)) +
                  0.05 * width * width;
    slopes[i] = std::sqrt(shots / one_shot);
    residuals[i] = slopes[i] * (predicted[i] - value);
  }
}

}  // namespace takens::deviance
