#include "fringes.hpp"

#include <array>
#include <numbers>

namespace takens::scan {
namespace {

/// The decays over the span that are tried, in e-folds. Between two of them, a sinusoid loses about
/// a hundredth of its power.
constexpr std::array decays{0.0, 0.7, 1.6, 2.8, 4.5, 7.0, 12.0};

/// Adds what a damped sinusoid and a constant explain of one trace to powers[frequency][decay], and
/// returns the trace's sum of squares. Without decay this is the floating-mean periodogram of
/// Zechmeister and Kürster, Astron. Astrophys. 496, 577 (2009).
double add_powers(const Trace& trace, double span, double spacing, arma::mat& powers) {
  const arma::vec times = arma::vec(trace.times) - trace.times.front();
  arma::vec values(trace.values);
  values -= arma::mean(values);
  const auto count = static_cast<double>(times.n_elem);
  // The cosines and sines at each time (row) and frequency (column), and those of twice the angle.
  arma::mat waves(times.n_elem, 2 * powers.n_cols, arma::fill::none);
  arma::mat doubled(arma::size(waves), arma::fill::none);
  const arma::vec turn_cosine = arma::cos(spacing * times);
  const arma::vec turn_sine = arma::sin(spacing * times);
  for (arma::uword k = 0; k < times.n_elem; ++k) {
    double cosine = 1;
    double sine = 0;
    for (arma::uword column = 0; column < waves.n_cols; column += 2) {
      const double turned = cosine * turn_cosine[k] - sine * turn_sine[k];
      sine = cosine * turn_sine[k] + sine * turn_cosine[k];
      cosine = turned;
      waves.at(k, column) = cosine;
      waves.at(k, column + 1) = sine;
      doubled.at(k, column) = cosine * cosine - sine * sine;
      doubled.at(k, column + 1) = 2 * cosine * sine;
    }
  }
  const arma::mat envelopes =
      arma::exp(-arma::vec(decays.data(), decays.size()) * times.t() / span);
  const arma::mat squares = arma::square(envelopes);
  const arma::vec weights = arma::sum(squares, 1);
  const arma::mat sums = envelopes * waves;
  const arma::mat overlaps = (envelopes.each_row() % values.t()) * waves;
  const arma::mat products = squares * doubled;
  // The centred cosine and sine are dependent at 0 and at the Nyquist frequency.
  constexpr double ridge = 1e-9;
  for (arma::uword point = 0; point < powers.n_cols; ++point) {
    for (arma::uword k = 0; k < decays.size(); ++k) {
      const double sum_c = sums.at(k, 2 * point);
      const double sum_s = sums.at(k, 2 * point + 1);
      const double middle = (0.5 + ridge) * weights[k];
      const double cc = middle + products.at(k, 2 * point) / 2 - sum_c * sum_c / count;
      const double ss = middle - products.at(k, 2 * point) / 2 - sum_s * sum_s / count;
      const double cs = products.at(k, 2 * point + 1) / 2 - sum_c * sum_s / count;
      const double c = overlaps.at(k, 2 * point);
      const double s = overlaps.at(k, 2 * point + 1);
      powers.at(k, point) += (ss * c * c - 2 * cs * c * s + cc * s * s) / (cc * ss - cs * cs);
    }
  }
  return arma::dot(values, values);
}

}  // namespace

FringeScan::FringeScan(const std::vector<Trace>& traces, double span, double highest) {
  constexpr double seconds_per_wave = 5e-9;
  const double spacing = std::numbers::pi / (oversampling * span);
  arma::mat powers(decays.size(),
                   static_cast<arma::uword>(std::max(1.0, std::round(highest / spacing))));
  double total = 0;
  for (const Trace& trace : traces) {
    total += add_powers(trace, span, spacing, powers);
    values_ += trace.times.size();
  }
  seconds_ = seconds_per_wave * static_cast<double>(values_ * powers.n_cols);
  if (!(total > 0)) return;
  const arma::rowvec best = arma::max(powers);
  for (arma::uword k = 0; k < best.n_elem; ++k) {
    const bool is_inner = k > 0 && k + 1 < best.n_elem;
    if ((k > 0 && best[k] <= best[k - 1]) || (k + 1 < best.n_elem && best[k] < best[k + 1]))
      continue;
    // The top of a parabola through three points.
    const double slope = is_inner ? (best[k + 1] - best[k - 1]) / 2 : 0;
    const double shift = is_inner ? slope / (2 * best[k] - best[k - 1] - best[k + 1]) : 0;
    fringes_.push_back({spacing * (static_cast<double>(k + 1) + shift),
                        std::max(0.0, 1 - (best[k] + slope * shift / 2) / total)});
  }
  std::ranges::stable_sort(fringes_, {}, &Fringe::left);
}

}  // namespace takens::scan
