#include "takens/sparse.hpp"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/cuthill_mckee_ordering.hpp>

#include "takens/parallel.hpp"
#include "takens/skyline.hpp"

// LAPACK's, which Armadillo doesn't offer. The last argument is the length of the first.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void dpbtrs_(const char* half, const arma::blas_int* size, const arma::blas_int* width,
                        const arma::blas_int* columns, const double* band,
                        const arma::blas_int* band_rows, double* right,
                        const arma::blas_int* right_rows, arma::blas_int* failure,
                        std::size_t half_length);

namespace takens {
namespace {

/// Up to this size, LAPACK's calls and checks take longer than the arithmetic.
constexpr std::size_t largest_small_size = 32;

/// Solves in place by L D Lᵀ: Golub and Van Loan, Matrix Computations, section 4.1. False if the
/// shifted matrix isn't positive.
bool solve_small(const arma::mat& matrix, const arma::vec& shift, arma::mat& right) {
  const std::size_t size = matrix.n_rows;
  if (right.n_rows != size || shift.n_elem != size) return false;
  // Row j holds column j of L D, from its diagonal on.
  double factor[largest_small_size][largest_small_size];
  double inverses[largest_small_size];
  for (std::size_t j = 0; j < size; ++j) {
    double* column = factor[j];
    std::copy(matrix.colptr(j) + j, matrix.colptr(j) + size, column + j);
    column[j] += shift[j];
    for (std::size_t k = 0; k < j; ++k) {
      const double weight = factor[k][j] * inverses[k];
      for (std::size_t i = j; i < size; ++i) column[i] -= weight * factor[k][i];
    }
    if (!(column[j] > 0) || !std::isnormal(column[j])) return false;
    inverses[j] = 1 / column[j];
  }
  for (double* x = right.begin(); x != right.end(); x += size) {
    for (std::size_t j = 0; j < size; ++j) {
      const double weight = x[j] * inverses[j];
      for (std::size_t i = j + 1; i < size; ++i) x[i] -= weight * factor[j][i];
    }
    for (std::size_t j = size; j-- > 0;) {
      double rest = x[j];
      for (std::size_t i = j + 1; i < size; ++i) rest -= factor[j][i] * x[i];
      x[j] = rest * inverses[j];
    }
  }
  return true;
}

arma::mat shifted(arma::mat matrix, const arma::vec& shift) {
  matrix.diag() += shift;
  return matrix;
}

}  // namespace

BandOrder::BandOrder(std::size_t count, std::span<const std::array<std::size_t, 2>> edges)
    : nodes(count), places(count) {
  boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS> graph(count);
  for (const auto [a, b] : edges) {
    boost::add_edge(a, b, graph);
    boost::add_edge(b, a, graph);
  }
  // Cuthill and McKee, "Reducing the bandwidth of sparse symmetric matrices" (1969).
  boost::cuthill_mckee_ordering(graph, nodes.begin());
  for (std::size_t place = 0; place < count; ++place) places[nodes[place]] = place;
  for (const auto [a, b] : edges) {
    width = std::max(width, std::max(places[a], places[b]) - std::min(places[a], places[b]));
  }
}

std::optional<BandFactor> BandFactor::of(const arma::mat& matrix, const arma::vec& shift) {
  // The dense factorisation is left to do a matrix that is too small for the ordering to pay, or
  // in which more than one entry in so many lies below the diagonal.
  constexpr std::size_t fewest_rows = 400;
  constexpr std::size_t entries_divisor = 20;
  const std::size_t size = matrix.n_rows;
  if (size < fewest_rows) return std::nullopt;
  std::vector<Entry> lower_half;
  for (std::size_t column = 0; column < size; ++column) {
    for (std::size_t row = column; row < size; ++row) {
      if (matrix.at(row, column) != 0) lower_half.push_back({row, column, matrix.at(row, column)});
    }
    if (lower_half.size() > size * size / entries_divisor) return std::nullopt;
  }
  return of(lower_half, shift);
}

std::optional<BandFactor> BandFactor::of(const std::vector<Entry>& lower_half,
                                         const arma::vec& shift) {
  // A band that is wider than the size over this saves little.
  constexpr std::size_t width_divisor = 3;
  const std::size_t size = shift.n_elem;
  std::vector<std::array<std::size_t, 2>> edges;
  for (const Entry& entry : lower_half) {
    if (entry.row != entry.column) edges.push_back({entry.row, entry.column});
  }
  const BandOrder order(size, edges);
  if (order.width > size / width_divisor) return std::nullopt;
  BandFactor factor;
  factor.nodes_ = arma::conv_to<arma::uvec>::from(order.nodes);
  arma::mat& diagonals = factor.diagonals_;
  diagonals.zeros(order.width + 1, size);
  diagonals.row(0) = shift(factor.nodes_).t();
  for (const auto [row, column, value] : lower_half) {
    const auto [first, last] = std::minmax(order.places[row], order.places[column]);
    diagonals.at(last - first, first) += value;
  }
  char half = 'L';
  auto columns = static_cast<arma::blas_int>(size);
  auto width = static_cast<arma::blas_int>(order.width);
  arma::blas_int rows = width + 1;
  arma::blas_int failure = 0;
  arma::lapack::pbtrf(&half, &columns, &width, diagonals.memptr(), &rows, &failure);
  factor.is_positive_ = failure == 0 && diagonals.is_finite();
  return factor;
}

arma::mat BandFactor::solve(const arma::mat& right) const {
  const auto size = static_cast<arma::blas_int>(diagonals_.n_cols);
  const auto rows = static_cast<arma::blas_int>(diagonals_.n_rows);
  const arma::blas_int width = rows - 1;
  const arma::blas_int one = 1;
  arma::mat solution(arma::size(right), arma::fill::none);
  parallel_for(right.n_cols, [&](std::size_t column) {
    const arma::uvec which{column};
    arma::vec ordered = right(nodes_, which);
    // A solution decays exponentially along the lattice. This floor, far below rounding error,
    // keeps it out of the subnormal numbers, on which arithmetic is slow.
    constexpr double relative_floor = 1e-100;
    ordered += relative_floor * arma::abs(ordered).max();
    arma::blas_int failure = 0;
    dpbtrs_("L", &size, &width, &one, diagonals_.memptr(), &rows, ordered.memptr(), &size, &failure,
            1);
    solution(nodes_, which) = ordered;
  });
  return solution;
}

arma::mat solve_positive(const arma::mat& matrix, const arma::vec& shift, const arma::mat& right) {
  // A matrix that fails here may still be regular, which LAPACK then finds out.
  if (arma::mat solution = right;
      matrix.n_rows <= largest_small_size && solve_small(matrix, shift, solution))
    return solution;
  if (const auto band = BandFactor::of(matrix, shift))
    return band->is_positive() ? band->solve(right) : arma::mat();
  if (SkylineFactor::saves_work(matrix)) {
    const SkylineFactor factor(matrix, shift);
    return factor.is_positive() ? factor.solve(right) : arma::mat();
  }
  using namespace arma::solve_opts;
  arma::mat solution;
  if (!arma::solve(solution, shifted(matrix, shift), right,
                   likely_sympd + fast + no_approx + no_band + no_trimat)) {
    solution.reset();
  }
  return solution;
}

bool is_positive(const arma::mat& matrix, const arma::vec& shift) {
  if (const auto band = BandFactor::of(matrix, shift)) return band->is_positive();
  return SkylineFactor(matrix, shift).is_positive();
}

}  // namespace takens
