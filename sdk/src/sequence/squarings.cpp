#include "sequence/squarings.hpp"

#include <array>
#include <cmath>

namespace takens::sequence {
namespace {

/// The radians of the first power. What is left of a wait takes a Taylor series of up to as many.
constexpr double unit_phase = 1;

Piece scaled(Piece piece, double length) {
  for (double& coefficient : piece.coefficients) coefficient *= length;
  piece.phase *= length;
  return piece;
}

double power_count(const Piece& drive, double length) {
  return std::floor(std::log2(std::max(1.0, drive.phase * length / unit_phase))) + 1;
}

}  // namespace

Squarings::Squarings(const SparseEquation& equation, const Weighing& weighing, const Piece& drive,
                     double longest)
    : equation_(equation), weighing_(weighing), drive_(drive), unit_(unit_phase / drive.phase) {
  powers_.emplace_back(equation, weighing, std::array{scaled(drive, unit_)});
  while (std::ldexp(unit_, static_cast<int>(powers_.size())) <= longest)
    powers_.push_back(powers_.back().squared());
}

void Squarings::advance(const PulseProgram::Step& step, Bundle& bundle) const {
  double left = step.length;
  for (std::size_t k = powers_.size(); k-- > 0;) {
    const double length = std::ldexp(unit_, static_cast<int>(k));
    if (length > left) continue;
    powers_[k].apply(bundle);
    left -= length;
  }
  integrate(equation_, weighing_, scaled(drive_, left), bundle);
  // A longer wait moves the state on by A v.
  const std::size_t width = bundle.width();
  for (const Entry& change : step.length_derivatives) {
    for (std::size_t part = 0; part < drive_.parts && bundle.columns.has(change.column); ++part) {
      for (const Entry& entry : equation_.parts[part]) {
        bundle.numbers[entry.row * width + bundle.lane(change.column)] +=
            change.value * drive_.weights(0)[part] * entry.value *
            bundle.numbers[entry.column * width];
      }
    }
  }
}

double Squarings::setup_seconds(const SparseEquation& equation, const Piece& drive,
                                double longest) {
  // Beyond this many radians, rounding leaves too few digits of a phase.
  constexpr double largest_phase = 1e10;
  if (drive.phase == 0 || !(drive.phase * longest < largest_phase)) return INFINITY;
  const std::array first{scaled(drive, unit_phase / drive.phase)};
  return Propagator::setup_seconds(equation, first) +
         power_count(drive, longest) * Propagator::squaring_seconds(equation, first);
}

double Squarings::step_seconds(const SparseEquation& equation, const Piece& drive, double length,
                               std::size_t columns) {
  // A wait takes half of the powers on average, and leaves half of the first.
  return power_count(drive, length) / 2 * Propagator::step_seconds(equation, columns) +
         integration_seconds(equation, scaled(drive, unit_phase / drive.phase / 2), columns);
}

}  // namespace takens::sequence
