#include "takens/symmetric.hpp"

#include <fmt/core.h>

#include "takens/parallel.hpp"

namespace takens {
namespace {

arma::sp_mat summed(std::size_t size, const std::vector<Entry>& entries) {
  arma::umat places(2, entries.size());
  arma::vec values(entries.size());
  for (std::size_t k = 0; k < entries.size(); ++k) {
    places.at(0, k) = entries[k].row;
    places.at(1, k) = entries[k].column;
    values[k] = entries[k].value;
  }
  return {true, places, values, size, size};
}

/// The rows that would make any band wide.
std::vector<bool> border_of(const arma::sp_mat& matrix) {
  // The rows of a lattice differ in length by less than this factor.
  constexpr double least_factor = 8;
  matrix.sync();
  const arma::uvec lengths = arma::diff(arma::uvec(matrix.col_ptrs, matrix.n_cols + 1));
  const double usual = std::max(1.0, static_cast<double>(arma::median(lengths)));
  std::vector<bool> is_border;
  for (const arma::uword length : lengths)
    is_border.push_back(static_cast<double>(length) > least_factor * usual);
  return is_border;
}

}  // namespace

SymmetricMatrix::SymmetricMatrix(std::size_t size, const std::vector<Entry>& entries)
    : sparse_(summed(size, entries)) {}

arma::vec SymmetricMatrix::diagonal() const {
  if (!sparse_) return dense_.diag();
  arma::vec values(size());
  for (std::size_t k = 0; k < values.n_elem; ++k) values[k] = at(k, k);
  return values;
}

double SymmetricMatrix::norm() const {
  return sparse_ ? arma::norm(*sparse_, 1) : arma::norm(dense_, 1);
}

arma::mat SymmetricMatrix::times(const arma::mat& right) const {
  return sparse_ ? arma::mat(*sparse_ * right) : arma::mat(dense_ * right);
}

arma::mat SymmetricMatrix::block(const arma::uvec& places) const {
  arma::mat part(places.n_elem, places.n_elem);
  for (std::size_t column = 0; column < places.n_elem; ++column) {
    for (std::size_t row = 0; row < places.n_elem; ++row)
      part.at(row, column) = at(places[row], places[column]);
  }
  return part;
}

std::vector<Entry> SymmetricMatrix::entries() const {
  std::vector<Entry> all;
  if (sparse_) {
    for (auto entry = sparse_->begin(); entry != sparse_->end(); ++entry)
      all.push_back({entry.row(), entry.col(), *entry});
  }
  for (std::size_t place = 0; place < dense_.n_elem; ++place) {
    if (dense_[place] != 0) all.push_back({place % size(), place / size(), dense_[place]});
  }
  return all;
}

arma::mat SymmetricMatrix::to_dense() const {
  if (!sparse_) return dense_;
  // Whoever needs a dense matrix soon holds about this many of its size.
  constexpr double copies = 6;
  const auto count = static_cast<double>(size());
  require_memory(copies * sizeof(double) * count * count,
                 fmt::format("a dense matrix over {} parameters", size()));
  return arma::mat(*sparse_);
}

arma::mat& SymmetricMatrix::dense() {
  if (sparse_) dense_ = to_dense();
  sparse_.reset();
  return dense_;
}

void SymmetricMatrix::add(const std::vector<Entry>& entries) {
  if (sparse_) {
    *sparse_ += summed(size(), entries);
    return;
  }
  for (const Entry& entry : entries) dense_(entry.row, entry.column) += entry.value;
}

void SymmetricMatrix::isolate(const arma::uvec& places) {
  if (!sparse_) {
    dense_.rows(places).zeros();
    dense_.cols(places).zeros();
    return;
  }
  std::vector<bool> is_isolated(size());
  for (const arma::uword place : places) is_isolated[place] = true;
  std::vector<Entry> kept = entries();
  std::erase_if(kept,
                [&](const Entry& one) { return is_isolated[one.row] || is_isolated[one.column]; });
  sparse_ = summed(size(), kept);
}

CholeskyFactor::CholeskyFactor(const SymmetricMatrix& matrix, const arma::vec& shift) {
  const std::size_t size = matrix.size();
  if (matrix.sparse_) {
    const std::vector<bool> is_border = border_of(*matrix.sparse_);
    std::array<std::vector<arma::uword>, 2> members;
    std::vector<std::size_t> places;
    for (std::size_t k = 0; k < size; ++k) {
      places.push_back(members.at(is_border[k] ? 1 : 0).size());
      members.at(is_border[k] ? 1 : 0).push_back(k);
    }
    in_band_ = members[0];
    in_border_ = members[1];
    std::vector<Entry> inside;
    arma::mat border(in_band_.n_elem, in_border_.n_elem);
    for (const auto [row, column, value] : matrix.entries()) {
      if (is_border[row]) continue;
      if (is_border[column]) {
        border.at(places[row], places[column]) = value;
      } else if (row >= column) {
        inside.push_back({places[row], places[column], value});
      }
    }
    band_ = BandFactor::of(inside, shift(in_band_));
    if (band_ && !band_->is_positive()) return;
    if (band_) {
      response_ = band_->solve(border);
      corner_ = {matrix.block(in_border_) - border.t() * response_, shift(in_border_)};
      return;
    }
  }
  in_border_ = arma::regspace<arma::uvec>(0, size - 1);
  corner_ = matrix.sparse_ ? SkylineFactor(matrix.to_dense(), shift)
                           : SkylineFactor(matrix.dense_, shift);
}

arma::mat CholeskyFactor::solve(const arma::mat& right) const {
  arma::mat solution(arma::size(right));
  if (band_) solution.rows(in_band_) = band_->solve(right.rows(in_band_));
  if (in_border_.is_empty()) return solution;
  arma::mat rest = right.rows(in_border_);
  if (band_) rest -= response_.t() * right.rows(in_band_);
  rest = corner_.solve(std::move(rest));
  solution.rows(in_border_) = rest;
  if (band_) solution.rows(in_band_) -= response_ * rest;
  return solution;
}

arma::mat solve_positive(const SymmetricMatrix& matrix, const arma::vec& shift,
                         const arma::mat& right) {
  if (!matrix.is_sparse()) return solve_positive(matrix.dense_, shift, right);
  const CholeskyFactor factor(matrix, shift);
  return factor.is_positive() ? factor.solve(right) : arma::mat();
}

SparseProblem::~SparseProblem() = default;

double equations_of(const Problem& problem, const arma::vec& x, bool of_preview,
                    arma::vec& gradient, SymmetricMatrix& gram) {
  if (const auto* sparse = problem.find<SparseProblem>())
    return sparse->equations(x, of_preview, gradient, gram);
  return of_preview ? problem.preview_equations(x, gradient, gram.dense())
                    : problem.normal_equations(x, gradient, gram.dense());
}

}  // namespace takens
