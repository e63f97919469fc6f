#include "sequence/propagator.hpp"

#include <algorithm>
#include <cmath>

namespace takens::sequence {
namespace {

/// The unknowns that some pieces depend on, in order.
std::vector<std::size_t> columns_of(std::span<const Piece> pieces) {
  std::vector<std::size_t> columns;
  for (const Piece& piece : pieces) {
    for (const Piece::Slope& slope : piece.slopes) columns.push_back(slope.column);
  }
  std::ranges::sort(columns);
  columns.erase(std::ranges::unique(columns).begin(), columns.end());
  return columns;
}

}  // namespace

Propagator::Propagator(const SparseEquation& equation, const Weighing& weighing,
                       std::span<const Piece> pieces)
    : matrix_(equation.size, equation.size),
      columns_(columns_of(pieces)),
      derivatives_(columns_.size(), matrix_) {
  const std::size_t size = equation.size;
  const arma::mat units = arma::eye(size, size);
  std::size_t done = 0;
  do {
    // The next unknowns that fit into one bundle.
    const std::size_t first = done < columns_.size() ? columns_[done] : 0;
    const std::size_t end =
        std::ranges::lower_bound(columns_, first + Bundle::most_columns) - columns_.begin();
    const Columns own{first, end > done ? columns_[end - 1] + 1 - first : 0};
    for (std::size_t start = 0; start < size; ++start) {
      Bundle bundle({units.colptr(start), size}, own);
      for (const Piece& piece : pieces) integrate(equation, weighing, piece, bundle);
      for (std::size_t row = 0; row < size; ++row) {
        const double* lanes = &bundle.numbers[row * bundle.width()];
        matrix_.at(row, start) = lanes[0];
        for (std::size_t k = done; k < end; ++k)
          derivatives_[k].at(row, start) = lanes[bundle.lane(columns_[k])];
      }
    }
    done = end;
  } while (done < columns_.size());
}

Propagator Propagator::squared() const {
  Propagator square;
  square.matrix_ = matrix_ * matrix_;
  square.columns_ = columns_;
  for (const arma::mat& change : derivatives_)
    square.derivatives_.emplace_back(change * matrix_ + matrix_ * change);
  return square;
}

void Propagator::apply(Bundle& bundle) const {
  const std::size_t size = matrix_.n_rows;
  const std::size_t width = bundle.width();
  thread_local std::vector<double> memory;
  std::vector<double>& before = memory;
  before.assign(size * width, 0);
  before.swap(bundle.numbers);
  const auto add = [&](const arma::mat& matrix, std::size_t from, std::size_t to) {
    for (std::size_t column = 0; column < size; ++column) {
      const double factor = before[column * width + from];
      for (std::size_t row = 0; row < size && factor != 0; ++row)
        bundle.numbers[row * width + to] += matrix.at(row, column) * factor;
    }
  };
  for (std::size_t lane = 0; lane <= bundle.columns.count; ++lane) add(matrix_, lane, lane);
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    if (bundle.columns.has(columns_[k])) add(derivatives_[k], 0, bundle.lane(columns_[k]));
  }
}

double Propagator::setup_seconds(const SparseEquation& equation, std::span<const Piece> pieces) {
  // Larger matrices would take too much memory.
  constexpr std::size_t largest_size = 256;
  if (equation.size > largest_size) return INFINITY;
  const std::size_t columns = columns_of(pieces).size();
  double seconds = 0;
  for (const Piece& piece : pieces) seconds += integration_seconds(equation, piece, columns);
  return static_cast<double>(equation.size) * seconds;
}

double Propagator::squaring_seconds(const SparseEquation& equation, std::span<const Piece> pieces) {
  constexpr double product_seconds = 1e-7;
  constexpr double multiplication_seconds = 1e-10;
  return static_cast<double>(1 + 2 * columns_of(pieces).size()) *
         (product_seconds + multiplication_seconds * std::pow(equation.size, 3));
}

double Propagator::step_seconds(const SparseEquation& equation, std::size_t columns) {
  constexpr double entry_seconds = 6e-10;
  return static_cast<double>(equation.size * equation.size * (1 + 2 * columns)) * entry_seconds;
}

}  // namespace takens::sequence
