#include "sequence/substeps.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace takens::sequence {
namespace {

/// The radians of one Taylor series. Longer ones need fewer terms in all, but lose about
/// exp(phase) roundings to cancellation.
constexpr double phase_per_series = 8;
constexpr double negligible_term = 1e-14;

double series_count(const Piece& piece) {
  return std::max(1.0, std::ceil(piece.phase / phase_per_series));
}

/// The terms of the series obey (k + 1) v[k + 1] = Σ A[j] v[k - j], so the same recurrence on the
/// norms of the A[j] bounds them.
std::size_t orders_of(const Piece& piece, const Weighing& weighing, double least_first_norm = 0) {
  std::array<double, Piece::highest_degree + 1> norms{};
  for (std::size_t power = 0; power <= piece.degree; ++power)
    norms[power] = weighing.norm(piece.weights(power));
  norms[0] = std::max(norms[0], least_first_norm);
  std::array<double, Piece::highest_degree + 1> latest{1};  // the newest first
  std::size_t order = 0;
  while (*std::max_element(latest.begin(), latest.begin() + piece.degree + 1) > negligible_term) {
    double next = 0;
    for (std::size_t power = 0; power <= piece.degree; ++power)
      next += norms[power] * latest[power];
    std::shift_right(latest.begin(), latest.begin() + piece.degree + 1, 1);
    latest[0] = next / static_cast<double>(++order);
  }
  // The last degree + 1 terms are negligible. A derivative lags by just so many orders.
  return piece.slopes.empty() ? order - piece.degree - 1 : order;
}

}  // namespace

Substeps::Substeps(const Piece& whole, const Weighing& weighing)
    : whole_(whole), weighing_(weighing), count_(static_cast<std::size_t>(series_count(whole))) {}

const Piece& Substeps::at(std::size_t index) {
  if (count_ == 1) {
    orders_ = orders_of(whole_, weighing_);
    return whole_;
  }
  if (whole_.degree == 0 && orders_ > 0) return part_;
  part_ = whole_;
  const std::size_t functions = whole_.functions();
  const double length = 1 / static_cast<double>(count_);
  const double start = length * static_cast<double>(index);
  // Horner's scheme, repeated, moves the origin of a polynomial.
  std::vector<double>& c = part_.coefficients;
  for (std::size_t done = 0; done < whole_.degree; ++done) {
    for (std::size_t k = whole_.degree * functions; k-- > done * functions;)
      c[k] += start * c[k + functions];
  }
  double factor = length;
  for (std::size_t power = 0; power <= whole_.degree; ++power, factor *= length) {
    for (double& value : std::span(c).subspan(power * functions, functions)) value *= factor;
  }
  // All parts of a line rise alike, so one count serves them.
  if (whole_.degree > 1 || orders_ == 0)
    orders_ = orders_of(part_, weighing_, whole_.degree > 1 ? 0 : whole_.phase * length);
  return part_;
}

double nominal_orders(const Piece& piece) {
  // A series has a tail whatever its phase, which is longer for a polynomial of a high degree.
  constexpr double orders_per_radian = 4;
  constexpr double tail_orders = 12;
  return orders_per_radian * piece.phase +
         series_count(piece) * (tail_orders + static_cast<double>(piece.degree));
}

}  // namespace takens::sequence
