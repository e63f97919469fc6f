#include "problem/residuals.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "takens/noise.hpp"

namespace takens {

double rms_residual(const Forward& forward, const std::vector<double>& predicted) {
  const std::vector<double>& data = forward.observations().values;
  double squares = 0;
  for (const auto& block : forward.blocks()) {
    for (std::size_t i = 0; i < block.item->count; ++i) {
      squares += std::pow(predicted[block.first + i] - data[block.item->first + i], 2);
    }
  }
  return std::sqrt(squares / static_cast<double>(predicted.size()));
}

double rms_noise(const Forward& forward, const std::vector<double>& predicted) {
  if (!forward.observations().states_noise) return 0;
  double sum = 0;
  for (const auto& block : forward.blocks()) {
    const Observation data = forward.observations().observation(*block.item);
    for (const double value : block.of(predicted)) sum += variance(data, value);
  }
  return std::sqrt(sum / static_cast<double>(predicted.size()));
}

std::vector<double> trace_means(const Forward& forward) {
  const std::vector<double>& data = forward.observations().values;
  std::vector<double> means(forward.size());
  std::map<Item::Trace, std::vector<const Forward::Block*>> traces;
  for (const auto& block : forward.blocks()) {
    std::ranges::copy(block.item->of(data), block.of(means).begin());
    if (block.item->listed.empty()) traces[block.item->trace()].push_back(&block);
  }
  for (const auto& [setting, blocks] : traces) {
    for (std::size_t outcome = 0; outcome < blocks[0]->item->count; ++outcome) {
      double sum = 0;
      for (const auto* block : blocks) sum += means[block->first + outcome];
      for (const auto* block : blocks)
        means[block->first + outcome] = sum / static_cast<double>(blocks.size());
    }
  }
  return means;
}

double unscaled_rms_residual(const Forward& forward, const std::vector<double>& predicted) {
  const auto [least, greatest] =
      std::ranges::minmax(forward.observations().scales, {}, &SignalScale::half_width);
  return rms_residual(forward, predicted) *
         (least.half_width == greatest.half_width ? least.half_width : 1);
}

bool is_rounding(const Forward& forward, const std::vector<double>& predicted) {
  // What long evolutions, ours or those that made the data, leave of double precision.
  constexpr double relative_rounding = 2e-9;
  constexpr double absolute_rounding = 1e-14;
  // Three decimals, with room for the rounding of pow(). Data with fewer may be counts out of 100.
  constexpr double coarsest_grid = 1.5e-3;
  // A value is on the grid if it is within this share of a step.
  constexpr double grid_tolerance = 1e-4;
  const std::vector<double>& data = forward.observations().values;
  const double rms = rms_residual(forward, predicted);
  double squares = 0;
  for (const double value : data) squares += value * value;
  const double size = std::sqrt(squares / static_cast<double>(data.size()));
  if (rms <= relative_rounding * size + absolute_rounding) return true;
  return std::ranges::all_of(forward.blocks(), [&](const Forward::Block& block) {
    const Observations& observations = forward.observations();
    const Item& item = *block.item;
    // The finest decimal grid, in the data's unit, whose rounding could leave residuals this large.
    const double unit = observations.scales[item.measurement].half_width;
    const double grid = std::pow(10.0, std::ceil(std::log10(2 * rms * unit)));
    return grid <= coarsest_grid * unit && std::ranges::all_of(item.of(data), [&](double value) {
             return std::abs(std::remainder(observations.unscaled(item, value) / grid, 1)) <
                    grid_tolerance;
           });
  });
}

double upper_quartile(std::vector<double> values) {
  const auto place = values.begin() + 3 * std::ssize(values) / 4;
  std::ranges::nth_element(values, place);
  return *place;
}

std::vector<double> relative_noise(const Forward& forward, const std::vector<double>& predicted) {
  // The quartile of fewer values scatters too much.
  constexpr std::size_t fewest_values = 12;
  const Observations& observations = forward.observations();
  const auto key_of = [&](std::size_t index) {
    return SignalKey{observations.measurements[index].measurement.support(),
                     observations.channels[index]};
  };
  std::vector<double> shares(observations.measurements.size(), 1);
  std::map<std::size_t, std::vector<double>> by_measurement;
  for (const auto& block : forward.blocks()) {
    const Item& item = *block.item;
    if (observations.channels[item.measurement] != Channel::calibrated && item.sigma == 0)
      by_measurement[item.measurement].push_back(
          std::abs(predicted[block.first] - observations.values[item.first]));
  }
  std::map<SignalKey, std::vector<double>> by_signal;
  std::vector<double> pooled;
  for (const auto& [index, sizes] : by_measurement) {
    std::ranges::copy(sizes, std::back_inserter(by_signal[key_of(index)]));
    std::ranges::copy(sizes, std::back_inserter(pooled));
  }
  if (pooled.empty()) return shares;
  const double usual = upper_quartile(std::move(pooled));
  for (const auto& entry : by_measurement) {
    const std::vector<double>& own = by_signal[key_of(entry.first)];
    const double share = upper_quartile(own) / usual;
    if (own.size() >= fewest_values && std::isnormal(share)) shares[entry.first] = share;
  }
  return shares;
}

bool rivals_signal(const Forward& forward, const std::vector<double>& predicted) {
  // The squared residuals must exceed this share of the squared signal ...
  constexpr double share_of_signal = 0.15;
  // ... or this one of a raw signal, which is often that noisy and seldom has a sigma ...
  constexpr double share_of_raw_signal = 0.5;
  // ... and their rms this share of half the range, which is the noise of about 40 shots.
  constexpr double share_of_range = 0.15;
  // With more outcomes, a few shots are that noisy by themselves.
  constexpr std::size_t most_outcomes = 4;
  const std::vector<double>& data = forward.observations().values;
  double residual_squares = 0;
  double signal_squares = 0;  // about the middle of the range, or an even share among outcomes
  double range_squares = 0;
  for (const auto& block : forward.blocks()) {
    const Item& item = *block.item;
    if (item.count > most_outcomes) continue;
    const bool is_raw = forward.observations().channels[item.measurement] != Channel::calibrated;
    const double half = (item.range.upper - item.range.lower) /
                        static_cast<double>(std::max<std::size_t>(item.count, 2));
    for (std::size_t i = 0; i < item.count; ++i) {
      residual_squares += std::pow(predicted[block.first + i] - data[item.first + i], 2);
      signal_squares += (is_raw ? share_of_raw_signal / share_of_signal : 1) *
                        std::pow(data[item.first + i] - item.range.lower - half, 2);
      range_squares += half * half;
    }
  }
  return residual_squares > share_of_signal * signal_squares &&
         residual_squares > share_of_range * share_of_range * range_squares;
}

bool is_concentrated(const Forward& forward, const std::vector<double>& predicted) {
  // The rms must be this many times the upper quartile of the sizes; for normal noise it is 0.87.
  constexpr double rms_over_quartile = 5;
  // The quartile of fewer values scatters too much.
  constexpr std::size_t fewest_values = 100;
  // Shot noise vanishes at the ends of the range, so values within this share of one are left out.
  // So are outcomes, among which it is uneven.
  constexpr double edge_share = 0.01;
  const std::vector<double> noise = relative_noise(forward, predicted);
  std::vector<double> squares;
  for (const auto& block : forward.blocks()) {
    const Item& item = *block.item;
    const double value = forward.observations().values[item.first];
    const double margin = edge_share * (item.range.upper - item.range.lower);
    if (item.is_outcomes || value < item.range.lower + margin || value > item.range.upper - margin)
      continue;
    squares.push_back(std::pow((predicted[block.first] - value) / noise[item.measurement], 2));
  }
  if (squares.size() < fewest_values) return false;

  return std::reduce(squares.begin(), squares.end()) > rms_over_quartile * rms_over_quartile *
                                                           upper_quartile(squares) *
                                                           static_cast<double>(squares.size());
}

// For white noise, the autocorrelation of n pairs is about normal with variance 1 / n (Bartlett,
// Suppl. J. R. Stat. Soc. 8, 27 (1946)), so its `score` is about standard normal.
double serial_correlation(const Forward& forward, const std::vector<double>& predicted) {
  constexpr std::size_t lags = 4;
  // A slow misfit makes neighbours alike. Noise passes this score once in 2000 fits. The least
  // correlation keeps a faint drift in a long series from counting.
  constexpr double least_neighbour_correlation = 0.25;
  constexpr double least_neighbour_score = 3.3;
  // A missed oscillation that is fast beside the sampling shows at any lag and with either sign.
  // The fit itself makes some such correlation, so these limits are higher.
  constexpr double least_other_correlation = 0.45;
  constexpr double least_other_score = 4.5;
  // A shorter series has too few pairs, and smaller residuals are rounding.
  constexpr std::size_t shortest_series = 4;
  constexpr double least_squares = 1e-26;

  const std::vector<double>& data = forward.observations().values;
  std::map<Item::Trace, std::vector<const Forward::Block*>> settings;
  for (const auto& block : forward.blocks()) {
    if (block.item->listed.empty()) {
      settings[block.item->trace()].push_back(&block);
    }
  }
  // Each series counts by its length, not by the size of its noise.
  std::array<double, lags + 1> sums{};
  std::array<double, lags + 1> pairs{};
  std::vector<double> residuals;
  for (const auto& [setting, blocks] : settings) {
    // The last outcome follows from the others.
    for (std::size_t i = 0; i < std::max<std::size_t>(1, blocks[0]->item->count - 1); ++i) {
      residuals.clear();
      double squares = 0;
      for (const auto* block : blocks) {
        residuals.push_back(predicted[block->first + i] - data[block->item->first + i]);
        squares += residuals.back() * residuals.back();
      }
      if (squares < least_squares || residuals.size() < shortest_series) continue;
      for (std::size_t lag = 1; lag <= lags; ++lag) {
        for (std::size_t k = lag; k < residuals.size(); ++k) {
          sums[lag] +=
              residuals[k] * residuals[k - lag] / squares * static_cast<double>(residuals.size());
          pairs[lag] += 1;
        }
      }
    }
  }
  for (std::size_t lag = 1; lag <= lags && pairs[lag] > 0; ++lag) {
    const double correlation = sums[lag] / pairs[lag];
    const double score = correlation * std::sqrt(pairs[lag]);
    const bool is_slow =
        lag == 1 && correlation > least_neighbour_correlation && score > least_neighbour_score;
    const bool is_fast =
        std::abs(correlation) > least_other_correlation && std::abs(score) > least_other_score;
    if (is_slow || is_fast) return correlation;
  }
  return 0;
}

}  // namespace takens
