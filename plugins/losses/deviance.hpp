#pragma once

#include <algorithm>
#include <cmath>

#include "takens/noise.hpp"

/// Deviance residuals of counted shots, for the losses kl, likelihood and robust: the signed square
/// root of each term of the deviance, so that least squares on them maximises the likelihood. See
/// McCullagh and Nelder, Generalized Linear Models, 2nd ed. (1989), chapter 2.
namespace takens::deviance {

/// A deviance residual of one shot, and its derivative by the predicted probability.
struct Residual {
  double value = 0;
  double slope = 0;
};

/// Of one outcome, or with `paired` of the outcome and its complement together. Past 0 and 1,
/// which relaxed models reach, it goes on as a straight line.
inline Residual residual_of(double frequency, double predicted, bool paired) {
  const double probability = paired ? std::clamp(predicted, 0.0, 1.0) : std::max(predicted, 0.0);
  const double gap = probability - frequency;
  double deviance = count_deviance(frequency, probability);
  double curvature = 1 / (probability + probability_shift);
  if (paired) {
    deviance += count_deviance(1 - frequency, 1 - probability);
    curvature += 1 / (1 - probability + probability_shift);
  }
  // The exact slope is 0/0 at the data. Below this deviance, its leading term gap² · curvature is
  // used instead.
  constexpr double least_exact_deviance = 1e-20;
  const bool tiny = gap * gap * curvature < least_exact_deviance;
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
    const Residual one = residual_of(frequency, (predicted[i] - lower) / width, !data.is_outcomes);
    residuals[i] = size * one.value;
    slopes[i] = size * one.slope / width;
  }
}

/// Weighted least squares, with the variances estimated from the data and not from the model, as in
/// Neyman's χ² (Baker and Cousins, Nucl. Instrum. Methods 221, 437 (1984)). Unlike the deviance it
/// has no poles at 0 and 1. Each variance is shrunk towards that of equally likely outcomes, so
/// that a count of 0 gets a finite weight.
inline void gentle_residuals(const Observation& data, double shots,
                             std::span<const double> predicted, std::span<double> residuals,
                             std::span<double> slopes) {
  // The largest share of a variance that comes from the data. More would be closer to the
  // likelihood, but would let a few rare outcomes dominate.
  constexpr double data_share = 0.8;
  // The rest, 0.2, times the variance of two equally likely values a unit apart, 1/4.
  constexpr double uniform_variance = 0.05;
  // A small count is mostly noise. At this mean count an outcome, the data get half their share.
  constexpr double half_share_count = 5;
  // For the loss kl, which passes one shot whatever the data.
  constexpr double share_without_shots = 0.5;
  const double width = data.range.upper - data.range.lower;
  const double uniform = 1 / static_cast<double>(predicted.size());
  for (std::size_t i = 0; i < predicted.size(); ++i) {
    const double value = data.values[i];
    const double share = shots > 1
                             ? data_share * shots * uniform / (shots * uniform + half_share_count)
                             : share_without_shots;
    const double shot_variance =
        data.is_outcomes
            ? share * value + (1 - share) * uniform
            : data_share * std::max(0.0, (data.range.upper - value) * (value - data.range.lower)) +
                  uniform_variance * width * width;
    slopes[i] = std::sqrt(shots / shot_variance);
    residuals[i] = slopes[i] * (predicted[i] - value);
  }
}

/// The residuals of data that state their noise: as above for counts, and else in standard errors.
inline void likelihood_residuals(const Observation& data, bool gentle,
                                 std::span<const double> predicted, std::span<double> out,
                                 std::span<double> slopes) {
  if (is_counted(data)) {
    (gentle ? gentle_residuals : residuals)(data, data.shots, predicted, out, slopes);
    return;
  }
  for (std::size_t i = 0; i < predicted.size(); ++i) {
    slopes[i] = 1 / std::sqrt(variance(data, data.values[i]));
    out[i] = slopes[i] * (predicted[i] - data.values[i]);
  }
}

}  // namespace takens::deviance
