#include "sequences.hpp"

#include <algorithm>

namespace takens::lindblad {

LinearEquation linear_equation(const Equation& equation, const std::vector<PauliString>& gates,
                               const Experiment& experiment, const MeasurementMap& measurements) {
  Equation with_gates = equation;
  for (const PauliString& gate : gates) with_gates.terms.push_back(masks(gate, equation.qubits));
  std::vector<State> states;
  states.reserve(experiment.runs.size());
  for (const Run& run : experiment.runs) states.push_back(run.state);

  LinearEquation linear;
  linear.parts.resize(with_gates.parts());
  linear.starts.resize(states.size());
  std::vector<std::optional<std::size_t>> row_of_slot(measurements.strings().size());
  for (const Sector& sector : find_sectors(with_gates, states, measurements.strings())) {
    for (std::size_t part = 0; part < sector.parts.size(); ++part) {
      for (const PartEntry& entry : sector.parts[part])
        linear.parts[part].push_back(
            {linear.size + entry.row, linear.size + entry.column, entry.value});
    }
    for (std::size_t run = 0; run < states.size(); ++run)
      std::ranges::copy(sector.starts[run], std::back_inserter(linear.starts[run]));
    for (const auto [row, slot] : sector.measured) row_of_slot[slot] = linear.size + row;
    linear.size += sector.size();
  }
  // The gates stood among the terms, and belong after the jumps.
  const auto first_gate = linear.parts.begin() + std::ssize(equation.terms);
  std::rotate(first_gate, first_gate + std::ssize(gates), linear.parts.end());
  linear.measure = [&measurements, row_of_slot](std::size_t measurement, std::span<const double> v,
                                                std::size_t width, std::span<double> out) {
    const auto of_slot = [&](std::size_t slot) {
      return row_of_slot[slot] ? &v[*row_of_slot[slot] * width] : nullptr;
    };
    measurements.read(measurement, of_slot, width, out.data());
  };
  return linear;
}

}  // namespace takens::lindblad
