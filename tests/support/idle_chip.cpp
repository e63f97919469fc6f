#include "support/idle_chip.hpp"

#include <fmt/core.h>

namespace takens::test {

IdleChain::IdleChain(std::size_t qubits, Random& random) {
  for (std::size_t qubit = 0; qubit < qubits; ++qubit) {
    w.push_back(random.uniform(0.1, 0.6) * (random.index(2) == 0 ? 1 : -1));
    if (qubit > 0) zz.push_back(-random.uniform(0.05, 0.2));
    decay.push_back(random.uniform(0.005, 0.02));
    dephasing.push_back(random.uniform(0.005, 0.02));
  }
}

std::string IdleChain::ansatz() const {
  std::string text = "parameter,pauli,weight\n";
  for (std::size_t q = 0; q < w.size(); ++q) text += fmt::format("w[{0}],Z{0},0.5\n", q);
  for (std::size_t q = 0; q < zz.size(); ++q)
    text += fmt::format("zz[{0}],Z{0} Z{1},0.5\n", q, q + 1);
  return text;
}

std::vector<double> IdleChain::truth() const {
  std::vector<double> all = w;
  for (const auto* part : {&zz, &decay, &dephasing})
    all.insert(all.end(), part->begin(), part->end());
  return all;
}

std::array<double, 3> IdleChain::bloch(const std::string& label, std::size_t qubit,
                                       double time) const {
  const auto excited = [&](std::size_t q) { return label[q] == '+' ? 0.5 : label[q] - '0'; };
  const Complex i(0, 1);
  Complex across = label[qubit] == '+'
                       ? std::exp((i * w[qubit] - decay[qubit] / 2 - dephasing[qubit]) * time)
                       : 0;
  for (const std::size_t other : {qubit - 1, qubit + 1}) {
    if (other >= w.size()) continue;
    // An excited neighbour turns it the other way, until that neighbour decays.
    const Complex turn = i * zz[std::min(qubit, other)];
    const Complex ground = std::exp(turn * time);
    const Complex stays = std::exp(-(turn + decay[other]) * time);
    const Complex falls = decay[other] * (ground - stays) / (2.0 * turn + decay[other]);
    across *= (1 - excited(other)) * ground + excited(other) * (stays + falls);
  }
  return {across.real(), across.imag(), 1 - 2 * excited(qubit) * std::exp(-decay[qubit] * time)};
}

Dataset IdleChain::data(const std::vector<std::string>& labels, const std::string& axes,
                        const std::vector<double>& times, double sigma, Random& random) const {
  Dataset rows{.notation = {w.size()}, .time_unit = "us"};
  for (const std::string& label : labels) rows.states.push_back(State::from_label(label));
  for (std::size_t qubit = 0; qubit < w.size(); ++qubit) {
    for (const char axis : axes) {
      const PauliString string(std::string(1, axis), {qubit});
      for (std::size_t state = 0; state < labels.size(); ++state) {
        for (const double time : times) {
          rows.records.push_back(
              {state, rows.measurements.size(), time,
               bloch(labels[state], qubit, time).at(axis - 'X') + sigma * random.normal(), sigma});
        }
      }
      rows.measurements.push_back({sparse_label(string), Measurement::expectation({{string, 1}})});
    }
  }
  return rows;
}

}  // namespace takens::test
