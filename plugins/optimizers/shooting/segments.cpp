#include "segments.hpp"

#include <boost/math/special_functions/sinc.hpp>

#include "../composing.hpp"
#include "takens/dense.hpp"

namespace takens::tomography {
namespace {

/// A Hamiltonian in its eigenbasis.
struct Eigenbasis {
  arma::vec levels;
  arma::cx_mat vectors;
  /// Its derivative by each free coordinate.
  arma::cx_cube changes;

  Eigenbasis(const QuantumProblem& quantum, const arma::vec& x, const arma::uvec& free) {
    const PauliSum sum = quantum.hamiltonian(x);
    const arma::cx_mat matrix = to_matrix(sum, quantum.qubits());
    if (!matrix.is_finite() || !arma::eig_sym(levels, vectors, matrix)) {
      levels = arma::vec(matrix.n_rows, arma::fill::value(arma::datum::nan));
      vectors.eye(arma::size(matrix));
    }
    if (free.is_empty()) return;
    std::vector<PauliSum> slopes(x.n_elem);
    for (const Entry& entry : quantum.hamiltonian_derivatives(x))
      slopes[entry.column].push_back({sum[entry.row].string, entry.value});
    changes.set_size(matrix.n_rows, matrix.n_rows, free.n_elem);
    for (arma::uword k = 0; k < free.n_elem; ++k)
      changes.slice(k) = vectors.t() * to_matrix(slopes[free[k]], quantum.qubits()) * vectors;
  }

  /// The derivative of the evolved ket by each free coordinate, in the eigenbasis, by the formula
  /// of Daleckii and Krein.
  arma::cx_mat tangents(const arma::cx_vec& start, double time) const {
    const arma::uword size = levels.n_elem;
    const arma::cx_vec halves = arma::exp(levels * Complex(0, -time / 2));
    arma::cx_mat all(size, changes.n_slices);
    for (arma::uword j = 0; j < size; ++j) {
      arma::cx_vec factors = halves * (halves[j] * start[j] * Complex(0, -time));
      for (arma::uword i = 0; i < size; ++i)
        factors[i] *= boost::math::sinc_pi((levels[i] - levels[j]) * time / 2);
      for (arma::uword k = 0; k < changes.n_slices; ++k) {
        for (arma::uword i = 0; i < size; ++i) all.at(i, k) += factors[i] * changes.at(i, j, k);
      }
    }
    return all;
  }
};

arma::mat stacked(const arma::cx_mat& matrix) {
  return arma::join_cols(arma::real(matrix), arma::imag(matrix));
}

std::size_t rows_of(const Segment& segment) {
  std::size_t rows = 0;
  for (const Snapshot& snapshot : segment.snapshots) rows += snapshot.values.size();
  return rows;
}

}  // namespace

SegmentsProblem::SegmentsProblem(const Problem& whole, arma::vec x, std::vector<Segment> segments)
    : quantum_(*whole.find<QuantumProblem>()),
      x_(std::move(x)),
      segments_(std::move(segments)),
      free_(hamiltonian_coordinates(quantum_, x_)),
      levels_(std::size_t{1} << quantum_.qubits()) {
  for (const Segment& segment : segments_) {
    rows_ += rows_of(segment);
    longest_ = std::max(longest_, segment.snapshots.back().time - segment.snapshots.front().time);
  }
  if (longest_ == 0) longest_ = composing::latest_time(whole);
  const arma::vec open(2 * levels_ * segments_.size(), arma::fill::value(arma::datum::inf));
  lower_ = arma::join_cols(arma::vec(whole.lower()(free_)), -open);
  upper_ = arma::join_cols(arma::vec(whole.upper()(free_)), open);
}

arma::span SegmentsProblem::span_of_ket(std::size_t segment) const {
  const std::size_t first = free_.n_elem + 2 * levels_ * segment;
  return arma::span(first, first + 2 * levels_ - 1);
}

arma::vec SegmentsProblem::start() const {
  arma::vec own(size());
  own.head(free_.n_elem) = x_(free_);
  for (std::size_t k = 0; k < segments_.size(); ++k)
    own(span_of_ket(k)) = parts_of(segments_[k].ket) / longest_;
  return own;
}

arma::vec SegmentsProblem::whole_point(const arma::vec& own) const {
  arma::vec x = x_;
  x(free_) = own.head(free_.n_elem);
  return x;
}

arma::cx_vec SegmentsProblem::ket(const arma::vec& own, std::size_t segment) const {
  return ket_of(own(span_of_ket(segment)) * longest_);
}

template <class Visit>
void SegmentsProblem::for_segments(const arma::vec& own, bool differentiates,
                                   const Visit& visit) const {
  const Eigenbasis basis(quantum_, whole_point(own), differentiates ? free_ : arma::uvec());
  for (std::size_t index = 0; index < segments_.size(); ++index) {
    const std::span<const Snapshot> snapshots = segments_[index].snapshots;
    const arma::cx_vec start = basis.vectors.t() * ket(own, index);
    arma::vec residuals(rows_of(segments_[index]));
    arma::mat slopes(free_.n_elem + 2 * levels_, differentiates ? residuals.n_elem : 0);
    std::size_t row = 0;
    for (const Snapshot& snapshot : snapshots) {
      const double time = snapshot.time - snapshots.front().time;
      const arma::cx_vec turns = arma::exp(basis.levels * Complex(0, -time));
      const arma::cx_vec evolved = basis.vectors * (turns % start);
      const std::size_t first = row;
      arma::cx_mat pulled(levels_, snapshot.values.size(), arma::fill::none);
      for (std::size_t k = 0; k < pulled.n_cols; ++k, ++row) {
        pulled.col(k) = snapshot.weights[k] * applied(snapshot.strings[k], evolved);
        residuals[row] =
            arma::cdot(evolved, pulled.col(k)).real() - snapshot.weights[k] * snapshot.values[k];
      }
      if (!differentiates) continue;
      pulled = 2 * basis.vectors.t() * pulled;
      slopes.cols(first, row - 1) = arma::join_cols(
          stacked(basis.tangents(start, time)).t() * stacked(pulled),
          longest_ * stacked(basis.vectors * (pulled.each_col() % arma::conj(turns))));
    }
    arma::uvec places = arma::regspace<arma::uvec>(0, slopes.n_rows - 1);
    places.tail(2 * levels_) += 2 * levels_ * index;
    visit(residuals, slopes, places);
  }
}

arma::vec SegmentsProblem::residuals(const arma::vec& own) const {
  arma::vec all;
  for_segments(own, false, [&](const arma::vec& residuals, const auto&, const auto&) {
    all = arma::join_cols(all, residuals);
  });
  return all;
}

void SegmentsProblem::jacobian(const arma::vec& own, arma::vec& residuals,
                               arma::mat& jacobian) const {
  residuals.reset();
  jacobian.zeros(rows_, size());
  for_segments(
      own, true, [&](const arma::vec& part, const arma::mat& slopes, const arma::uvec& places) {
        jacobian(arma::regspace<arma::uvec>(0, part.n_elem - 1) + residuals.n_elem, places) =
            slopes.t();
        residuals = arma::join_cols(residuals, part);
      });
}

double SegmentsProblem::normal_equations(const arma::vec& own, arma::vec& gradient,
                                         arma::mat& gram) const {
  gradient.zeros(size());
  gram.zeros(size(), size());
  double value = 0;
  for_segments(own, true,
               [&](const arma::vec& part, const arma::mat& slopes, const arma::uvec& places) {
                 value += arma::dot(part, part) / 2;
                 gradient(places) += slopes * part;
                 gram(places, places) += slopes * slopes.t();
               });
  return value;
}

ProblemTraits SegmentsProblem::traits() const {
  // Nominal seconds: for each residual and level, and for each multiplication of the algebra.
  constexpr double entry_seconds = 1.5e-8;
  constexpr double product_seconds = 4e-11;
  const auto rows = static_cast<double>(rows_);
  const auto levels = static_cast<double>(levels_);
  const double width = static_cast<double>(free_.n_elem) + 2 * levels;
  const double value = entry_seconds * levels * (rows + levels * levels);
  constexpr double products_per_tangent = 20;
  const double products = rows * width * (width + products_per_tangent * levels) +
                          std::pow(static_cast<double>(size()), 3) / 3;
  // A gradient is no cheaper than the normal equations here, so a value is stated to cost a good
  // part of them, which keeps an optimizer from counting on one.
  const double jacobian = 3 * value + product_seconds * products;
  return {.residuals = rows_,
          .value_seconds = std::max(value, jacobian / 8),
          .jacobian_seconds = jacobian};
}

}  // namespace takens::tomography
