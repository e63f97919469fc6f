#include "diagnosis/aliasing.hpp"

#include <numbers>

#include "takens/dense.hpp"

namespace takens {
namespace {

/// The step near `guess` that the times are multiples of, or 0.
double fitted_step(const std::vector<double>& times, double guess, double tolerance) {
  double step = guess;
  double products = 0;
  double squares = 0;
  for (const double time : times) {
    const double multiple = std::round(time / step);
    if (std::abs(time / step - multiple) > 0.2) return 0;
    products += multiple * time;
    squares += multiple * multiple;
    if (squares > 0) step = products / squares;
  }
  const auto is_multiple = [&](double time) {
    return std::abs(std::remainder(time, step)) <= tolerance * step + 1e-13 * std::abs(time);
  };
  return std::ranges::all_of(times, is_multiple) ? step : 0;
}

}  // namespace

std::optional<Aliasing> find_aliasing(const std::vector<double>& times) {
  constexpr int most_divisions = 100;
  double gap = arma::datum::inf;
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (times[k] != 0) gap = std::min(gap, std::abs(times[k]));
    if (k > 0 && times[k] - times[k - 1] > 1e-9 * std::abs(times[k])) {
      gap = std::min(gap, times[k] - times[k - 1]);
    }
  }
  if (!std::isfinite(gap)) return std::nullopt;
  for (const double tolerance : {1e-9, 2e-3}) {
    // A few times lie near some grid by chance.
    if (tolerance > 1e-9 && times.size() < 8) break;
    for (int divisions = 1; divisions <= most_divisions; ++divisions) {
      if (const double step = fitted_step(times, gap / divisions, tolerance); step > 0) {
        return Aliasing{step, std::numbers::pi / step};
      }
    }
  }
  return std::nullopt;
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
  // Terms that commute fold one by one, which an ansatz may allow where it lacks the general fold.
  for (PauliTerm& term : smaller.emplace_back(hamiltonian)) {
    term.coefficient = std::remainder(term.coefficient, aliasing.bandwidth);
  }
  std::erase_if(smaller,
                [&](const PauliSum& sum) { return !(norm(sum) < norm(hamiltonian) * (1 - 1e-9)); });
  return smaller;
}

double propagator_distance(const PauliSum& a, const PauliSum& b, std::size_t qubits, double step) {
  const arma::cx_mat first = propagator(to_matrix(a, qubits), step);
  const arma::cx_mat second = propagator(to_matrix(b, qubits), step);
  const std::complex<double> phase = std::polar(1.0, std::arg(arma::cdot(second, first)));
  return arma::norm(first - phase * second, "fro") / arma::norm(first, "fro");
}

}  // namespace takens
