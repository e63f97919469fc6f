#include "support/reference.hpp"

#include <bit>
#include <cmath>

namespace takens::test {
namespace {

Amplitudes apply_factor(Factor factor, const Amplitudes& ket) {
  const Complex i(0, 1);
  const std::size_t bit = ket.size() >> (factor.qubit + 1);
  Amplitudes out(ket.size());
  for (std::size_t up = 0; up < ket.size(); ++up) {
    if ((up & bit) != 0) continue;
    const std::size_t down = up | bit;
    out[up] = factor.axis == Axis::x   ? ket[down]
              : factor.axis == Axis::y ? -i * ket[down]
                                       : ket[up];
    out[down] = factor.axis == Axis::x   ? ket[up]
                : factor.axis == Axis::y ? i * ket[up]
                                         : -ket[down];
  }
  return out;
}

double overlap(const Amplitudes& a, const Amplitudes& b) {
  double sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += (std::conj(a[k]) * b[k]).real();
  return sum;
}

/// Appends the probabilities of all outcomes of the factors from `next` on.
void project(const std::vector<Factor>& basis, std::size_t next, const Amplitudes& ket,
             std::vector<double>& out) {
  if (next == basis.size()) return out.push_back(overlap(ket, ket));
  const Amplitudes flipped = apply_factor(basis[next], ket);
  for (const double sign : {1.0, -1.0}) {
    Amplitudes part(ket.size());
    for (std::size_t k = 0; k < ket.size(); ++k) part[k] = (ket[k] + sign * flipped[k]) / 2.0;
    project(basis, next + 1, part, out);
  }
}

}  // namespace

Amplitudes apply_sum(const PauliSum& sum, const Amplitudes& ket) {
  Amplitudes out(ket.size());
  for (const auto& term : sum) {
    Amplitudes part = ket;
    for (const Factor factor : term.string.factors()) part = apply_factor(factor, part);
    for (std::size_t k = 0; k < ket.size(); ++k) out[k] += term.coefficient * part[k];
  }
  return out;
}

Amplitudes evolve(const PauliSum& hamiltonian, Amplitudes ket, double time) {
  double bound = 0;
  for (const auto& term : hamiltonian) bound += std::abs(term.coefficient);
  const int steps = 1 + static_cast<int>(bound * std::abs(time) / 3);
  for (int step = 0; step < steps; ++step) {
    Amplitudes term = ket;
    for (int order = 1; overlap(term, term) > 1e-34; ++order) {
      term = apply_sum(hamiltonian, term);
      for (std::size_t k = 0; k < ket.size(); ++k) {
        term[k] *= Complex(0, -time / steps / order);
        ket[k] += term[k];
      }
    }
  }
  return ket;
}

Amplitudes evolve_strang(const PauliSum& hamiltonian, Amplitudes ket, double time, double step) {
  PauliSum fields;
  PauliSum couplings;
  for (const auto& term : hamiltonian)
    (term.string.weight() == 1 ? fields : couplings).push_back(term);
  while (std::abs(time) > 1e-12) {
    const double length = std::min(step, time);
    ket = evolve(fields, evolve(couplings, evolve(fields, ket, length / 2), length), length / 2);
    time -= length;
  }
  return ket;
}

std::vector<double> measure(const Measurement& measurement, const Amplitudes& ket) {
  if (!measurement.is_outcomes()) return {overlap(ket, apply_sum(measurement.sum(), ket))};
  std::vector<double> probabilities;
  project(measurement.basis().factors(), 0, ket, probabilities);
  return probabilities;
}

std::vector<double> reference_rows(const PauliSum& hamiltonian, const Experiment& experiment,
                                   double offset, double step) {
  std::vector<double> rows;
  for (const Run& run : experiment.runs) {
    Amplitudes ket = run.state.amplitudes();
    double now = 0;
    for (const Probe& probe : run.probes) {
      const double time = probe.time + offset;
      if (time != now) {
        ket = step > 0 ? evolve_strang(hamiltonian, run.state.amplitudes(), time, step)
                       : evolve(hamiltonian, ket, time - now);
      }
      now = time;
      const auto values = measure(experiment.measurements[probe.measurement], ket);
      rows.insert(rows.end(), values.begin(), values.end());
    }
  }
  return rows;
}

State random_state(std::size_t qubits, Random& random, const std::string& name) {
  Amplitudes ket(std::size_t{1} << qubits);
  for (Complex& amplitude : ket) amplitude = {random.normal(), random.normal()};
  return State::from_amplitudes(ket, name);
}

PauliSum random_sum(const std::vector<PauliString>& strings, Random& random, double scale) {
  PauliSum sum;
  for (const PauliString& string : strings) sum.push_back({string, scale * random.normal()});
  return sum;
}

double largest_difference(const std::vector<double>& a, const std::vector<double>& b) {
  if (a.size() != b.size()) return INFINITY;
  double largest = 0;
  for (std::size_t k = 0; k < a.size(); ++k) {
    if (std::isnan(a[k] - b[k])) return INFINITY;
    largest = std::max(largest, std::abs(a[k] - b[k]));
  }
  return largest;
}

}  // namespace takens::test
