#include "diagnosis/aliasing.hpp"

#include <numbers>

#include "takens/dense.hpp"

namespace takens {
namespace {

/// How far from a multiple of the step a time may be, in steps: if it was written in full, and if
/// it was rounded in a file.
constexpr double exact_tolerance = 1e-9;
constexpr double rounded_tolerance = 2e-3;
/// Fewer times than this lie near some grid by chance, so they must be on it exactly.
constexpr std::size_t fewest_rounded_times = 8;
/// While the step is still being refined, a time may be this many steps off its grid.
constexpr double rough_tolerance = 0.2;
/// The relative rounding error of a time, which outgrows exact_tolerance after many steps.
constexpr double time_rounding = 1e-13;

/// The step near `guess`, by least squares, that the times are multiples of, or 0.
double fitted_step(const std::vector<double>& times, double guess, double tolerance) {
  double step = guess;
  double products = 0;
  double squares = 0;
  for (const double time : times) {
    const double multiple = std::round(time / step);
    if (std::abs(time / step - multiple) > rough_tolerance) return 0;
    products += multiple * time;
    squares += multiple * multiple;
    if (squares > 0) step = products / squares;
  }
  const auto is_multiple = [&](double time) {
    return std::abs(std::remainder(time, step)) <=
           tolerance * step + time_rounding * std::abs(time);
  };
  return std::ranges::all_of(times, is_multiple) ? step : 0;
}

/// H with the length of each qubit's own field taken modulo `period`.
PauliSum with_folded_fields(PauliSum hamiltonian, std::size_t qubits, double period) {
  arma::vec squares(qubits);
  for (const auto& [string, coefficient] : hamiltonian) {
    if (string.weight() == 1) squares[string.factors()[0].qubit] += coefficient * coefficient;
  }
  for (auto& [string, coefficient] : hamiltonian) {
    if (string.weight() != 1 || coefficient == 0) continue;
    const double length = std::sqrt(squares[string.factors()[0].qubit]);
    coefficient *= std::remainder(length, period) / length;
  }
  return hamiltonian;
}

}  // namespace

std::optional<Aliasing> find_aliasing(const std::vector<double>& times) {
  // The step is sought among the fractions 1/1, 1/2, ... of the shortest gap.
  constexpr int most_divisions = 100;
  double gap = arma::datum::inf;
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (times[k] != 0) gap = std::min(gap, std::abs(times[k]));
    if (k > 0 && times[k] - times[k - 1] > exact_tolerance * std::abs(times[k])) {
      gap = std::min(gap, times[k] - times[k - 1]);
    }
  }
  if (!std::isfinite(gap)) return std::nullopt;
  for (const double tolerance : {exact_tolerance, rounded_tolerance}) {
    if (tolerance > exact_tolerance && times.size() < fewest_rounded_times) break;
    for (int divisions = 1; divisions <= most_divisions; ++divisions) {
      if (const double step = fitted_step(times, gap / divisions, tolerance); step > 0) {
        return Aliasing{step, std::numbers::pi / step};
      }
    }
  }
  return std::nullopt;
}

std::optional<Aliasing> find_even_spacing(const std::vector<double>& times) {
  // Fewer times look even by chance.
  constexpr std::size_t fewest_times = 5;
  // A time this many steps off the grid turns the first alias by half a radian. Times that scatter
  // more than that tell it from the truth.
  constexpr double largest_jitter = 0.08;
  // A clock's rounding moves most times, the worst by about twice the median. One or two that stand
  // out from that, by more than a trifle, were put there to tell aliases apart.
  constexpr double largest_jitter_ratio = 4;
  constexpr double negligible_jitter = 0.005;
  if (times.size() < fewest_times) return std::nullopt;
  const arma::vec points(times);
  const arma::vec gaps = arma::diff(points);
  // The mean of the usual gaps: a clock's rounding biases their median.
  const arma::vec usual = gaps(arma::find(arma::round(gaps / arma::median(gaps)) == 1));
  if (2 * usual.n_elem <= gaps.n_elem) return std::nullopt;
  arma::vec places(points.n_elem);
  places.tail(gaps.n_elem) = arma::cumsum(arma::round(gaps / arma::mean(usual)));
  places -= arma::mean(places);
  const arma::vec centred = points - arma::mean(points);
  const double step = arma::dot(places, centred) / arma::dot(places, places);
  const arma::vec jitter = arma::abs(centred / step - places);
  if (arma::any(arma::diff(places) == 0) || jitter.max() > largest_jitter ||
      jitter.max() > std::max(negligible_jitter, largest_jitter_ratio * arma::median(jitter)))
    return std::nullopt;
  return Aliasing{step, std::numbers::pi / step};
}

double fastest_flip(const PauliSum& hamiltonian, std::size_t qubits) {
  arma::mat fields(3, qubits);
  for (const auto& [string, coefficient] : hamiltonian) {
    for (const Factor factor : string.factors())
      fields(static_cast<arma::uword>(factor.axis), factor.qubit) += std::abs(coefficient);
  }
  return 2 * std::sqrt(arma::sum(arma::square(fields)).max());
}

double bandwidth_of(const PauliSum& hamiltonian, std::size_t qubits) {
  if (qubits <= most_folded_qubits) {
    arma::vec levels;
    const arma::cx_mat matrix = to_matrix(hamiltonian, qubits);
    return matrix.is_finite() && arma::eig_sym(levels, matrix) ? arma::range(levels) : 0;
  }
  arma::vec squares(qubits);
  for (const auto& [string, coefficient] : hamiltonian) {
    for (const Factor factor : string.factors()) squares[factor.qubit] += coefficient * coefficient;
  }
  return 2 * std::sqrt(squares.max());
}

bool is_out_of_band(const PauliSum& hamiltonian, std::size_t qubits, const Aliasing& aliasing) {
  return bandwidth_of(hamiltonian, qubits) > aliasing.bandwidth;
}

std::vector<PauliSum> folded(const PauliSum& hamiltonian, std::size_t qubits,
                             const Aliasing& aliasing) {
  std::vector<PauliSum> smaller;
  if (!is_out_of_band(hamiltonian, qubits, aliasing)) return smaller;
  if (qubits <= most_folded_qubits) {
    const arma::cx_mat unitary = propagator(to_matrix(hamiltonian, qubits), aliasing.step);
    smaller.push_back(to_pauli_sum(generator_of(unitary, aliasing.step)));
    smaller.back().erase(smaller.back().begin());
  }
  // Terms that commute can also be folded one by one. That keeps to the model's own terms, which
  // the fold of the whole spectrum may not.
  for (PauliTerm& term : smaller.emplace_back(hamiltonian)) {
    term.coefficient = std::remainder(term.coefficient, aliasing.bandwidth);
  }
  // A qubit that is only weakly coupled turns by nearly the same angle under its own field, folded.
  if (qubits > 1) smaller.push_back(with_folded_fields(hamiltonian, qubits, aliasing.bandwidth));
  constexpr double least_shrinking = 1e-9;  // more than rounding
  std::erase_if(smaller, [&](const PauliSum& sum) {
    return !(norm(sum) < norm(hamiltonian) * (1 - least_shrinking));
  });
  return smaller;
}

double propagator_distance(const PauliSum& a, const PauliSum& b, std::size_t qubits, double step) {
  const arma::cx_mat first = propagator(to_matrix(a, qubits), step);
  const arma::cx_mat second = propagator(to_matrix(b, qubits), step);
  const std::complex<double> phase = std::polar(1.0, std::arg(arma::cdot(second, first)));
  return arma::norm(first - phase * second, "fro") / arma::norm(first, "fro");
}

double step_distance(const PauliSum& a, const PauliSum& b, std::size_t qubits,
                     const Aliasing& aliasing) {
  if (qubits <= most_folded_qubits) return propagator_distance(a, b, qubits, aliasing.step);
  double squares = 0;
  for (std::size_t k = 0; k < a.size(); ++k)
    squares += std::pow(std::remainder(a[k].coefficient - b[k].coefficient, aliasing.bandwidth), 2);
  return std::sqrt(squares) * aliasing.step;
}

}  // namespace takens
