#include "checks/exact.hpp"

#include <bit>
#include <cmath>
#include <numbers>

namespace takens::conformance {
namespace {

using Ket = std::vector<Complex>;

/// factor · sum · ket.
Ket act(const PauliSum& sum, Complex factor, const Ket& ket) {
  constexpr Complex powers_of_i[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
  Ket image(ket.size());
  for (const auto& [string, coefficient] : sum) {
    const auto [x, z] = masks(string, std::countr_zero(ket.size()));
    const Complex weight = factor * coefficient * powers_of_i[std::popcount(x & z) % 4];
    for (std::size_t index = 0; index < ket.size(); ++index) {
      image[index ^ x] += (std::popcount(index & z) % 2 == 0 ? weight : -weight) * ket[index];
    }
  }
  return image;
}

double overlap(const Ket& bra, const Ket& ket) {
  double real_part = 0;
  for (std::size_t i = 0; i < ket.size(); ++i) real_part += (std::conj(bra[i]) * ket[i]).real();
  return real_part;
}

/// By Taylor series, over steps so short that no term exceeds 11 and little cancels.
void advance(Ket& ket, const PauliSum& hamiltonian, double time) {
  double angle = 0;
  for (const PauliTerm& term : hamiltonian) angle += std::abs(term.coefficient * time);
  const int steps = static_cast<int>(std::ceil(angle / 4));
  for (int step = 0; step < steps; ++step) {
    Ket term = ket;
    for (int order = 1; overlap(term, term) > 1e-32; ++order) {
      term = act(hamiltonian, {0, -time / steps / order}, term);
      for (std::size_t i = 0; i < ket.size(); ++i) ket[i] += term[i];
    }
  }
}

}  // namespace

std::vector<double> exact_rows(const PauliSum& hamiltonian, const Experiment& experiment,
                               double time_offset) {
  std::vector<double> rows;
  for (const Run& run : experiment.runs) {
    Ket ket = run.state.amplitudes();
    double now = -time_offset;
    for (const Probe& probe : run.probes) {
      advance(ket, hamiltonian, probe.time - now);
      now = probe.time;
      for (const PauliSum& sum : experiment.measurements[probe.measurement].as_sums()) {
        rows.push_back(overlap(ket, act(sum, 1, ket)));
      }
    }
  }
  return rows;
}

State exact_state(const PauliSum& hamiltonian, const State& state, double time) {
  Ket ket = state.amplitudes();
  advance(ket, hamiltonian, time);
  return State::from_amplitudes(ket, state.name());
}

State random_product_state(std::size_t qubits, Random& random) {
  std::vector<Spinor> sites(qubits);
  for (Spinor& site : sites) {
    const double up = random.uniform();
    site = {std::sqrt(up), std::polar(std::sqrt(1 - up), random.uniform(0, 2 * std::numbers::pi))};
  }
  return State::from_sites(sites, "product");
}

State random_entangled_state(std::size_t qubits, Random& random) {
  Ket ket(std::size_t{1} << qubits);
  for (Complex& amplitude : ket) amplitude = {random.normal(), random.normal()};
  return State::from_amplitudes(ket, "entangled");
}

}  // namespace takens::conformance
