#pragma once

#include <armadillo>
#include <optional>
#include <string_view>
#include <vector>

#include "takens/jacobian.hpp"
#include "takens/problem.hpp"
#include "takens/skyline.hpp"
#include "takens/sparse.hpp"

/// Normal equations and covariances of any size. Those of a large chip are stored sparse.
namespace takens {

class SymmetricMatrix;

/// As for a dense matrix.
TAKENS_API arma::mat solve_positive(const SymmetricMatrix& matrix, const arma::vec& shift,
                                    const arma::mat& right);

class TAKENS_API SymmetricMatrix {
 public:
  SymmetricMatrix() = default;
  explicit SymmetricMatrix(arma::mat dense) : dense_(std::move(dense)) {}
  /// A sparse one. The entries hold both halves.
  SymmetricMatrix(std::size_t size, const std::vector<Entry>& entries);

  bool is_sparse() const { return sparse_.has_value(); }
  std::size_t size() const { return sparse_ ? sparse_->n_rows : dense_.n_rows; }
  bool is_empty() const { return size() == 0; }
  bool is_finite() const { return sparse_ ? sparse_->is_finite() : dense_.is_finite(); }
  double at(std::size_t row, std::size_t column) const {
    return sparse_ ? sparse_->at(row, column) : dense_.at(row, column);
  }
  arma::vec diagonal() const;
  /// The largest absolute row sum.
  double norm() const;
  arma::mat times(const arma::mat& right) const;
  /// These rows and columns.
  arma::mat block(const arma::uvec& places) const;
  /// Those that aren't 0, of both halves, column by column.
  std::vector<Entry> entries() const;
  /// A dense copy. Throws InputError if that doesn't fit in memory.
  arma::mat to_dense() const;

  void add(const std::vector<Entry>& entries);
  /// Sets these rows and columns to 0.
  void isolate(const arma::uvec& places);
  /// Makes it dense, to be changed in place. Throws as to_dense() does.
  arma::mat& dense();

 private:
  friend class CholeskyFactor;
  friend arma::mat solve_positive(const SymmetricMatrix& matrix, const arma::vec& shift,
                                  const arma::mat& right);

  arma::mat dense_;
  std::optional<arma::sp_mat> sparse_;
};

/// Of matrix + diag(shift). A sparse matrix is ordered into a band. The few rows that reach
/// everywhere, such as that of a time offset, form a border around it.
class TAKENS_API CholeskyFactor {
 public:
  CholeskyFactor(const SymmetricMatrix& matrix, const arma::vec& shift);

  bool is_positive() const { return (!band_ || band_->is_positive()) && corner_.is_positive(); }
  /// The inverse times `right`, if is_positive().
  arma::mat solve(const arma::mat& right) const;

 private:
  std::optional<BandFactor> band_;
  arma::uvec in_band_;
  arma::uvec in_border_;
  arma::mat response_;    ///< the band's inverse times the border's columns
  SkylineFactor corner_;  ///< of the Schur complement; without a band, of all
};

/// Calls visit(first, columns) for blocks of the columns of the identity, which take little memory.
template <class Visit>
void for_unit_columns(std::size_t size, const Visit& visit) {
  constexpr std::size_t block = 64;
  for (std::size_t first = 0; first < size; first += block) {
    arma::mat columns(size, std::min(block, size - first));
    columns.rows(first, first + columns.n_cols - 1).eye();
    visit(first, columns);
  }
}

/// The extension of a Problem in which each residual depends on a few coordinates.
class TAKENS_API SparseProblem {
 public:
  static constexpr std::string_view name = "takens.sparse-problem";
  static constexpr int revision = 1;
  virtual ~SparseProblem();

  /// Problem::normal_equations(), or preview_equations(), with a Gram matrix that is sparse if it
  /// is large.
  virtual double equations(const arma::vec& x, bool of_preview, arma::vec& gradient,
                           SymmetricMatrix& gram) const = 0;
  /// For each coordinate, the qubits whose measurements depend on it near x, in order.
  virtual std::vector<std::vector<std::size_t>> qubits_feeling(const arma::vec& x) const = 0;
};

/// SparseProblem::equations(), or the dense ones of a problem that lacks the extension.
TAKENS_API double equations_of(const Problem& problem, const arma::vec& x, bool of_preview,
                               arma::vec& gradient, SymmetricMatrix& gram);

}  // namespace takens
