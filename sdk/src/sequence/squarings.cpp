#include "sequence/squarings.hpp"

#include <cmath>
#include <set>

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

std::vector<std::size_t> columns_of(const Piece& drive) {
  std::set<std::size_t> columns;
  for (const Piece::Slope& slope : drive.slopes) columns.insert(slope.column);
  return {columns.begin(), columns.end()};
}

}  // namespace

Squarings::Squarings(const SparseEquation& equation, const Weighing& weighing, const Piece& drive,
                     double longest)
    : equation_(equation),
      weighing_(weighing),
      drive_(drive),
      unit_(unit_phase / drive.phase),
      columns_(columns_of(drive)),
      powers_{first_power()} {
  while (std::ldexp(unit_, static_cast<int>(powers_.size())) <= longest) {
    const Power& last = powers_.back();
    Power square{last.matrix * last.matrix};
    for (const arma::mat& change : last.derivatives)
      square.derivatives.emplace_back(change * last.matrix + last.matrix * change);
    powers_.push_back(std::move(square));
  }
}

Squarings::Power Squarings::first_power() const {
  const std::size_t size = equation_.size;
  const Piece piece = scaled(drive_, unit_);
  Power power{arma::mat(size, size), std::vector(columns_.size(), arma::mat(size, size))};
  const std::size_t end = columns_.empty() ? 0 : columns_.back() + 1;
  for (std::size_t start = 0; start < size; ++start) {
    std::vector<double> unit_vector(size);
    unit_vector[start] = 1;
    for (std::size_t first = 0; first == 0 || first < end; first += Bundle::most_columns) {
      Bundle bundle(unit_vector, {first, std::min(Bundle::most_columns, end - first)});
      integrate(equation_, weighing_, piece, bundle);
      const arma::mat lanes(bundle.numbers.data(), bundle.width(), size);
      power.matrix.col(start) = lanes.row(0).t();
      for (std::size_t k = 0; k < columns_.size(); ++k) {
        if (bundle.columns.has(columns_[k]))
          power.derivatives[k].col(start) = lanes.row(bundle.lane(columns_[k])).t();
      }
    }
  }
  return power;
}

void Squarings::apply(const Power& power, Bundle& bundle) const {
  const std::size_t size = equation_.size;
  const std::size_t width = bundle.width();
  const std::vector<double> before =
      std::exchange(bundle.numbers, std::vector<double>(size * width));
  const auto add = [&](const arma::mat& matrix, std::size_t from, std::size_t to) {
    for (std::size_t column = 0; column < size; ++column) {
      const double factor = before[column * width + from];
      for (std::size_t row = 0; row < size && factor != 0; ++row)
        bundle.numbers[row * width + to] += matrix.at(row, column) * factor;
    }
  };
  for (std::size_t lane = 0; lane <= bundle.columns.count; ++lane) add(power.matrix, lane, lane);
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    if (bundle.columns.has(columns_[k])) add(power.derivatives[k], 0, bundle.lane(columns_[k]));
  }
}

void Squarings::advance(const PulseProgram::Step& step, Bundle& bundle) const {
  double left = step.length;
  for (std::size_t k = powers_.size(); k-- > 0;) {
    const double length = std::ldexp(unit_, static_cast<int>(k));
    if (length > left) continue;
    apply(powers_[k], bundle);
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
  // Larger matrices would take too much memory.
  constexpr std::size_t largest_size = 256;
  constexpr double product_seconds = 1e-7;
  constexpr double multiplication_seconds = 1e-10;
  if (equation.size > largest_size || drive.phase == 0 || !(drive.phase * longest < largest_phase))
    return INFINITY;
  const auto size = static_cast<double>(equation.size);
  const std::size_t columns = columns_of(drive).size();
  return size * integration_seconds(equation, scaled(drive, unit_phase / drive.phase), columns) +
         power_count(drive, longest) * static_cast<double>(1 + 2 * columns) *
             (product_seconds + multiplication_seconds * size * size * size);
}

double Squarings::step_seconds(const SparseEquation& equation, const Piece& drive, double length,
                               std::size_t columns) {
  constexpr double entry_seconds = 6e-10;
  // A wait takes half of the powers on average, and leaves half of the first.
  const auto entries = static_cast<double>(equation.size * equation.size * (1 + 2 * columns));
  return power_count(drive, length) / 2 * entries * entry_seconds +
         integration_seconds(equation, scaled(drive, unit_phase / drive.phase / 2), columns);
}

}  // namespace takens::sequence
