#include "problem/goodness.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "problem/residuals.hpp"
#include "takens/noise.hpp"

namespace takens {
namespace {

/// Above this many expected counts, series in 1 / count are good to a part in ten thousand.
constexpr double many_counts = 30;
/// A sum over counts ends, past its peak, at a term this unlikely.
constexpr double negligible_probability = 1e-13;

struct Moments {
  double mean = 0;
  double variance = 0;
  double covariance = 0;  ///< with the count
};

/// The moments of statistic(n) for a count n of at most `most`, where P(0) is `first` and P(n + 1)
/// / P(n) is ratio(n).
template <class Ratio, class Statistic>
Moments sum_over_counts(double expected, double most, double first, Ratio ratio,
                        Statistic statistic) {
  Moments sums;
  double probability = first;
  for (int n = 0; n <= most && (n <= expected + 1 || probability > negligible_probability); ++n) {
    const double value = statistic(n);
    sums.mean += probability * value;
    sums.variance += probability * value * value;
    sums.covariance += probability * value * (n - expected);
    probability *= ratio(n);
  }
  sums.variance -= sums.mean * sums.mean;
  return sums;
}

/// The moments of shots · statistic(count), for an outcome whose probability is at most one
/// half.
template <class Statistic>
Moments binomial_moments(double shots, double p, Statistic statistic) {
  return sum_over_counts(
      shots * p, shots, std::exp(shots * std::log1p(-p)),
      [&](double n) { return (shots - n) / (n + 1) * p / (1 - p); },
      [&](int n) { return shots * statistic(n); });
}

/// The moments of the deviance of an outcome and its complement. For many counts, the mean is that
/// of Williams, Biometrika 63, 33 (1976); for few, they are summed exactly.
Moments paired_moments(double shots, double p) {
  const double rare = std::min(p, 1 - p);
  if (shots * rare >= many_counts) {
    const double excess = (1 / (p * (1 - p)) - 1) / (6 * shots);
    return {1 + excess, 2 + 4 * excess, 0};
  }
  Moments moments = binomial_moments(shots, rare, [&](int n) {
    const double f = n / shots;
    return count_deviance(f, rare) + count_deviance(1 - f, 1 - rare);
  });
  if (rare != p) moments.covariance = -moments.covariance;
  return moments;
}

/// count_deviance() of small counts. Its logarithms would take most of the time of the sums over
/// counts, so those of the frequencies are kept for as long as the number of shots stays the same.
class SmallCounts {
 public:
  /// A function of the count, good until the next call.
  auto deviance_at(double shots, double p) {
    if (shots != shots_) frequencies_.clear();
    shots_ = shots;
    const double shifted = p + probability_shift;
    return [this, shifted, logarithm = std::log(shifted)](std::size_t count) {
      const auto [f, log_f] = frequency(count);
      return 2 * (shifted - f + f * (log_f - logarithm));
    };
  }

 private:
  /// Shifted, and its logarithm.
  std::pair<double, double> frequency(std::size_t count) {
    while (frequencies_.size() <= count) {
      const double f = static_cast<double>(frequencies_.size()) / shots_ + probability_shift;
      frequencies_.emplace_back(f, std::log(f));
    }
    return frequencies_[count];
  }

  double shots_ = 0;
  std::vector<std::pair<double, double>> frequencies_;
};

/// The moments of one outcome's share of the deviance. The mean is that of a binomial count; the
/// others are those of a Poisson count.
Moments cell_moments(double shots, double p, SmallCounts& counts) {
  const double expected = shots * p;
  const double rare = std::min(p, 1 - p);
  Moments moments{1 - p + (1 - p * p) / (6 * expected), 2 + 2 / (3 * expected), 0};
  if (shots * rare >= many_counts) return moments;
  const auto deviance = counts.deviance_at(shots, p);
  if (expected < many_counts) {
    moments = sum_over_counts(
        expected, INFINITY, std::exp(-expected), [&](double n) { return expected / (n + 1); },
        [&](std::size_t n) { return shots * deviance(n); });
  }
  moments.mean =
      binomial_moments(shots, rare, [&](std::size_t n) {
        return rare == p ? deviance(n) : count_deviance(1 - static_cast<double>(n) / shots, p);
      }).mean;
  return moments;
}

}  // namespace

Deviance::Deviance(const Forward& forward, const std::vector<double>& predicted)
    : drift(predicted.size()) {
  SmallCounts counts;
  for (const auto& block : forward.blocks()) {
    const Observation data = forward.observations().observation(*block.item);
    const auto fitted = block.of(predicted);
    const double shots = std::max(1.0, std::round(data.shots));
    if (!is_counted(data)) {
      value += std::pow(fitted[0] - data.values[0], 2) / takens::variance(data, fitted[0]);
      mean += 1;
      variance += 2;
    } else if (fitted.size() <= 2) {
      const double width = data.range.upper - data.range.lower;
      const double p = std::clamp((fitted[0] - data.range.lower) / width, 0.0, 1.0);
      const double f = std::clamp((data.values[0] - data.range.lower) / width, 0.0, 1.0);
      const Moments moments = paired_moments(shots, p);
      value += data.shots * (count_deviance(f, p) + count_deviance(1 - f, 1 - p));
      mean += moments.mean;
      variance += moments.variance;
      drift[block.first] = moments.covariance / (p * (1 - p) + probability_shift) / width;
    } else {
      // Multinomial counts are Poisson counts, given their total. The moments under that condition
      // are those of McCullagh, J. Am. Stat. Assoc. 81, 104 (1986).
      Moments sum;
      for (std::size_t i = 0; i < fitted.size(); ++i) {
        const double p = std::clamp(fitted[i], 0.0, 1.0);
        const Moments moments = cell_moments(shots, p, counts);
        value += data.shots * count_deviance(data.values[i], p);
        sum = {sum.mean + moments.mean, sum.variance + moments.variance,
               sum.covariance + moments.covariance};
        drift[block.first + i] = moments.covariance / (p + probability_shift);
      }
      mean += sum.mean;
      variance += std::max(sum.variance - 2 - sum.covariance * sum.covariance / shots,
                           least_variance_per_mean * sum.mean);
    }
  }
}

Goodness calibrated(double value, double mean, double variance, double plain_dof) {
  // Below this mean, the data leave nothing to test.
  constexpr double least_mean = 0.1;
  // The ordinary test serves if the mean is within this many standard deviations of its own, and
  // the variance within this share.
  constexpr double plain_mean_tolerance = 0.15;
  constexpr double plain_variance_tolerance = 0.1;
  constexpr double most_dof = 1e9;
  if (plain_dof < 1 || !(mean > least_mean) || !(variance > 0)) return {value, 0, 1};
  double dof = plain_dof;
  const bool is_plain = std::abs(mean - dof) < plain_mean_tolerance * std::sqrt(2 * dof) &&
                        std::abs(variance / (2 * dof) - 1) < plain_variance_tolerance;
  if (!is_plain) {
    dof = std::clamp(std::round(2 * mean * mean / variance), 1.0, most_dof);
    value *= dof / mean;
  }
  double p_value = std::isfinite(value) ? 1 : 0;
  // Boost overflows far out in the lower tail, where the answer is 1.
  const double far_below = std::max(0.0, dof - 10 * std::sqrt(dof));
  if (std::isfinite(value) && value > far_below) {
    p_value = boost::math::gamma_q(dof / 2, value / 2);
  }
  return {value, static_cast<std::size_t>(dof), p_value};
}

bool is_explained(const Forward& forward, std::span<const double> x) {
  // A sound fit lies further above the mean in 0.5% of cases, and then only costs a longer search.
  constexpr double most_standard_deviations = 2.6;
  // Marginals of the same shots are correlated, which widens the scatter of the deviance. The
  // diagnosis computes by how much; this quick test allows a factor on the variance.
  constexpr double correlated_variance_factor = 4;
  const Observations& observations = forward.observations();
  const std::vector<double> predicted = forward.predict(x);
  const double rms = rms_residual(forward, predicted);
  if (!std::isfinite(rms)) return false;
  if (observations.states_noise) {
    const Deviance deviance(forward, predicted);
    const double mean = std::max(deviance.mean - static_cast<double>(x.size()), 0.0);
    const double factor = observations.groups.empty() ? 1 : correlated_variance_factor;
    if (deviance.value <= mean + most_standard_deviations * std::sqrt(factor * deviance.variance)) {
      return true;
    }
  } else if (is_rounding(forward, predicted)) {
    return true;
  }
  if (rms <= forward.approximation_error(x)) return true;
  return !observations.states_noise && !rivals_signal(forward, predicted) &&
         !is_concentrated(forward, predicted) && serial_correlation(forward, predicted) == 0;
}

}  // namespace takens
