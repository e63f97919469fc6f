#include "sequences.hpp"

#include <algorithm>

#include "liouvillian.hpp"

namespace takens::lindblad {

LinearEquation linear_equation(const Equation& equation, const std::vector<PauliString>& gates,
                               const Experiment& experiment) {
  const MeasurementMap measurements(experiment);
  const Sectors sectors(equation.with_gates(gates), experiment.runs, measurements.strings());
  LinearEquation linear;
  linear.parts.resize(equation.parts() + gates.size());
  linear.starts.resize(experiment.runs.size());
  std::vector<std::size_t> first_rows;
  for (const Sector& sector : sectors.all) {
    for (std::size_t part = 0; part < sector.parts.size(); ++part) {
      for (const PartEntry& entry : sector.parts[part])
        linear.parts[sector.part_indices[part]].push_back(
            {linear.size + entry.row, linear.size + entry.column, entry.value});
    }
    for (std::size_t run = 0; run < linear.starts.size(); ++run)
      std::ranges::copy(sector.starts[run], std::back_inserter(linear.starts[run]));
    first_rows.push_back(std::exchange(linear.size, linear.size + sector.size()));
  }
  std::vector<std::optional<std::size_t>> rows(sectors.slots.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (const auto slot = sectors.slots[k])
      rows[k] = first_rows[slot->sector] + sectors.all[slot->sector].measured[slot->index];
  }
  linear.measure = [measurements, rows](std::size_t measurement, std::span<const double> v,
                                        std::size_t width, std::span<double> out) {
    const auto add = [&](const MeasurementMap::Term& term, double* to) {
      const std::optional<std::size_t> row = rows[term.string];
      for (std::size_t k = 0; row && k < width; ++k) to[k] += term.weight * v[*row * width + k];
    };
    measurements.read(measurement, add, width, out.data());
  };
  return linear;
}

}  // namespace takens::lindblad
