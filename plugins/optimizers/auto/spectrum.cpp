#include "spectrum.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "../times.hpp"

namespace takens::automatic {
namespace {

/// A shorter trace is left out: a few sinusoids would fit it at almost any frequencies.
constexpr std::size_t fewest_trace_times = 10;
/// Each further peak costs a pass over the frequency grid, and the weak ones help little.
constexpr std::size_t most_peaks = 12;
/// A peak takes three unknowns from a trace, so each needs this many times to leave some over.
constexpr std::size_t times_per_peak = 4;
/// Residuals below this share of the variance are not searched for further peaks.
constexpr double negligible_share = 1e-6;

/// The grid has this many points in π / span, half the width of a peak, so that it misses none.
constexpr double oversampling = 3;
/// A parabola through the top of a peak needs three points.
constexpr double fewest_grid_points = 3;
/// This bounds the cost. A longer grid loses its high frequencies.
constexpr double most_grid_points = 20'000;

/// Traces that share their times, one a column.
struct TraceGroup {
  arma::vec times;
  arma::mat values;
  arma::mat residuals;  ///< what the peaks found so far leave unexplained
};

/// The indices to use of a trace of `count` times. Half are its first times, which keep the highest
/// frequency. The others keep the resolution. They are spread over the rest with offsets from the
/// golden ratio, because even steps would make aliases.
arma::uvec kept_times(std::size_t count) {
  if (count <= most_spectrum_times) return arma::regspace<arma::uvec>(0, count - 1);
  constexpr std::size_t half = most_spectrum_times / 2;
  arma::uvec kept = arma::regspace<arma::uvec>(0, most_spectrum_times - 1);
  for (std::size_t k = 0; k < half; ++k) {
    const double place = (k + std::fmod(k * std::numbers::phi, 1.0)) / half;
    kept[half + k] = half + static_cast<arma::uword>(place * static_cast<double>(count - half));
  }
  return kept;
}

std::vector<TraceGroup> group_by_times(const std::vector<Trace>& traces) {
  std::map<std::vector<double>, arma::mat> by_times;
  for (const Trace& trace : traces) {
    if (trace.times.size() < fewest_trace_times) continue;
    arma::mat& values = by_times[trace.times];
    values.insert_cols(values.n_cols, arma::vec(trace.values).elem(kept_times(trace.times.size())));
  }
  std::vector<TraceGroup> groups;
  for (auto& [times, values] : by_times) {
    values.each_row() -= arma::mean(values);
    groups.push_back({arma::vec(times).elem(kept_times(times.size())), values, values});
  }
  return groups;
}

/// Adds the sum of squares that a sinusoid and a constant explain of a group's residuals, at the
/// frequencies first, first + spacing, ... This is the floating-mean Lomb-Scargle periodogram, not
/// normalised, and summed over the traces: Zechmeister and Kürster, Astron. Astrophys. 496, 577
/// (2009).
void add_powers(const TraceGroup& group, double first, double spacing, arma::vec& powers) {
  // The waves of so many frequencies stay in the cache, and meet all traces in one product.
  constexpr arma::uword block = 16;
  // The Gram matrix of the centred cosine and sine is singular at 0 and at the Nyquist frequency,
  // so it gets a ridge of this much for each time.
  constexpr double ridge = 1e-6;
  const arma::uword times = group.times.n_elem;
  const auto count = static_cast<double>(times);
  const arma::mat traces = arma::join_rows(arma::ones(times), group.residuals).t();
  const arma::vec turn_cosine = arma::cos(spacing * group.times);
  const arma::vec turn_sine = arma::sin(spacing * group.times);
  arma::vec cosine = arma::cos(first * group.times);
  arma::vec sine = arma::sin(first * group.times);
  arma::mat waves(times, 2 * block);
  for (arma::uword start = 0; start < powers.n_elem; start += block) {
    const arma::uword size = std::min(block, powers.n_elem - start);
    for (arma::uword k = 0; k < size; ++k) {
      waves.col(2 * k) = cosine;
      waves.col(2 * k + 1) = sine;
      cosine = cosine % turn_cosine - sine % turn_sine;
      sine = waves.col(2 * k) % turn_sine + sine % turn_cosine;
    }
    const arma::mat overlaps = traces * waves;
    for (arma::uword k = 0; k < size; ++k) {
      const double* c = overlaps.colptr(2 * k);
      const double* s = overlaps.colptr(2 * k + 1);
      const double squares = arma::dot(waves.col(2 * k), waves.col(2 * k));
      const double cc = squares - c[0] * c[0] / count + ridge * count;
      const double ss = count - squares - s[0] * s[0] / count + ridge * count;
      const double cs = arma::dot(waves.col(2 * k), waves.col(2 * k + 1)) - c[0] * s[0] / count;
      double power = 0;
      for (arma::uword trace = 1; trace < traces.n_rows; ++trace)
        power += ss * c[trace] * c[trace] - 2 * cs * c[trace] * s[trace] + cc * s[trace] * s[trace];
      powers[start + k] += power / (cc * ss - cs * cs);
    }
  }
}

arma::cx_vec phasors_at(const TraceGroup& group, double frequency) {
  arma::cx_vec phasors(group.times.n_elem);
  std::ranges::transform(group.times, phasors.begin(),
                         [&](double time) { return std::polar(1.0, frequency * time); });
  return phasors;
}

/// The frequency of most power among first, first + spacing, ..., refined by a parabola.
double strongest_frequency(const std::vector<TraceGroup>& groups, double first, double spacing,
                           std::size_t count) {
  arma::vec powers(count);
  for (const TraceGroup& group : groups) add_powers(group, first, spacing, powers);
  const arma::uword top = powers.index_max();
  double shift = 0;
  if (top > 0 && top + 1 < count) {
    const double curvature = 2 * powers[top] - powers[top - 1] - powers[top + 1];
    if (curvature > 0) shift = (powers[top + 1] - powers[top - 1]) / (2 * curvature);
  }
  return first + (static_cast<double>(top) + shift) * spacing;
}

/// Fits a constant and all peaks but `skipped`, and returns the sum of squares that is left.
double subtract_peaks(std::vector<TraceGroup>& groups, const std::vector<Peak>& peaks,
                      std::size_t skipped) {
  // It keeps the equations solvable despite the skipped peak's columns of zeros, or equal peaks.
  constexpr double ridge = 1e-9;
  double squares = 0;
  for (TraceGroup& group : groups) {
    arma::mat basis(group.times.n_elem, 2 * peaks.size() + 1);
    basis.col(2 * peaks.size()).ones();
    for (std::size_t k = 0; k < peaks.size(); ++k) {
      if (k == skipped) continue;
      basis.col(2 * k) = arma::cos(peaks[k].frequency * group.times);
      basis.col(2 * k + 1) = arma::sin(peaks[k].frequency * group.times);
    }
    arma::mat gram = basis.t() * basis;
    gram.diag() += ridge * static_cast<double>(basis.n_rows);
    arma::mat amplitudes;
    if (arma::solve(amplitudes, gram, basis.t() * group.values, arma::solve_opts::fast)) {
      group.residuals = group.values - basis * amplitudes;
    }
    squares += arma::accu(arma::square(group.residuals));
  }
  return squares;
}

/// Neighbouring peaks bias each other's frequency. So each is located again, with all the others
/// subtracted, on a finer grid that reaches one `spacing` to each side.
void refine_peaks(std::vector<TraceGroup>& groups, std::vector<Peak>& peaks, double spacing) {
  constexpr std::size_t points_each_side = 3;
  for (std::size_t k = peaks.size(); k-- > 0;) {
    subtract_peaks(groups, peaks, k);
    peaks[k].frequency =
        std::abs(strongest_frequency(groups, peaks[k].frequency - spacing,
                                     spacing / points_each_side, 2 * points_each_side + 1));
  }
}

/// The share of the residuals' variance that a peak must explain to be more than noise.
///
/// In white noise a peak explains 2 / `values` of it for each trace, on average. Its power is
/// exponentially distributed, so the highest of `points` peaks adds about 2 ln(points) / `values`:
/// Scargle, Astrophys. J. 263, 835 (1982). That is for one trace, and only a guide for several.
double significant_share(std::size_t points, double values, double traces) {
  // With few values the estimate would reject every peak. A false one only wastes some starts.
  constexpr double always_significant = 0.3;
  return std::min(2 * (std::log(static_cast<double>(points)) + traces) / values,
                  always_significant);
}

}  // namespace

std::vector<double> side_lobes(const std::vector<double>& times) {
  // A fit at a lower lobe misses over half of the signal, so it is no rival.
  constexpr double least_height = 0.7;
  constexpr std::size_t most_lobes = 12;
  // Enough to find the top of a lobe to a quarter of a radian.
  constexpr double points_per_turn = 12;
  constexpr double most_points = 4000;
  if (times.size() < 2) return {};
  const TraceGroup group{arma::vec(times).elem(kept_times(times.size()))};
  // Beyond the Nyquist frequency, the lobes of even times are plain aliases, of height 1. A few
  // uneven times among them make the first few aliases rivals.
  constexpr double alias_height = 0.9999;
  constexpr double nyquist_factor_if_uneven = 6.5;
  const double nyquist = composing::nyquist_frequency(times);
  const bool are_even = std::abs(arma::mean(phasors_at(group, 2 * nyquist))) > alias_height;
  const double highest = nyquist * (are_even ? 1 : nyquist_factor_if_uneven);
  const double spacing = 2 * std::numbers::pi / points_per_turn / arma::abs(group.times).max();
  const arma::cx_vec turn = phasors_at(group, spacing);
  arma::cx_vec phasors = phasors_at(group, 0);
  arma::cx_vec window(static_cast<arma::uword>(std::min(highest / spacing, most_points)) + 1);
  for (Complex& height : window) {
    height = arma::mean(phasors);
    phasors %= turn;
  }
  // The real part holds where the phase at time 0 is known, and the size where it is fitted.
  std::map<arma::uword, double> tops;
  for (const arma::vec& heights : {arma::vec(arma::real(window)), arma::vec(arma::abs(window))}) {
    for (arma::uword k = 1; k + 1 < heights.n_elem; ++k) {
      if (heights[k] > std::max({least_height, heights[k - 1], heights[k + 1]}))
        tops[k] = heights[k];
    }
  }
  std::vector<std::pair<arma::uword, double>> lobes(tops.begin(), tops.end());
  std::ranges::stable_sort(lobes, std::greater{}, &std::pair<arma::uword, double>::second);
  std::vector<double> changes(std::min(lobes.size(), most_lobes));
  for (std::size_t k = 0; k < changes.size(); ++k)
    changes[k] = spacing * static_cast<double>(lobes[k].first);
  return changes;
}

std::vector<Peak> find_peaks(const std::vector<Trace>& traces, double highest) {
  std::vector<TraceGroup> groups = group_by_times(traces);
  std::vector<Peak> peaks;
  double span = 0;
  std::size_t longest = 0;
  double values = 0;
  for (const TraceGroup& group : groups) {
    span = std::max(span, group.times.max() - group.times.min());
    longest = std::max<std::size_t>(longest, group.times.n_elem);
    values += static_cast<double>(group.values.n_elem);
  }
  const double total = subtract_peaks(groups, peaks, 0);
  if (span <= 0 || total <= 0) return peaks;
  const double spacing = std::numbers::pi / (oversampling * span);
  const auto points =
      static_cast<std::size_t>(std::clamp(highest / spacing, fewest_grid_points, most_grid_points));
  for (double left = total; peaks.size() < std::min(most_peaks, longest / times_per_peak) &&
                            left > negligible_share * total;) {
    peaks.push_back({strongest_frequency(groups, spacing, spacing, points)});
    refine_peaks(groups, peaks, spacing);
    const double now = subtract_peaks(groups, peaks, peaks.size());
    peaks.back().power = (left - now) / total;
    const double needed = significant_share(points, values, values / static_cast<double>(longest));
    if (peaks.size() > 1 && left - now < needed * left) {
      peaks.pop_back();
      break;
    }
    left = now;
  }
  std::ranges::stable_sort(peaks, std::greater{}, &Peak::power);
  return peaks;
}

}  // namespace takens::automatic
