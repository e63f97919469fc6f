#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "takens/jacobian.hpp"

/// What stages do with the rows of a Jacobian, whether it is dense or sparse.
namespace takens {

/// The columns that any of `count` rows from `first` stores, in order.
std::vector<std::size_t> columns_of_rows(const Jacobian& jacobian, std::size_t first,
                                         std::size_t count);

/// Those rows one after another, each laid out over `columns`, which hold all that they store. The
/// result points into the Jacobian if it has them in that form, and otherwise into `scratch`.
std::span<const double> rows_over(const Jacobian& jacobian, std::size_t first, std::size_t count,
                                  std::span<const std::size_t> columns,
                                  std::vector<double>& scratch);

/// The Jacobian with more columns at the end.
Jacobian with_columns(const Jacobian& jacobian, std::span<const std::vector<double>> added);

/// jacobian · matrix, for a matrix of so many columns whose entries are in order of row.
Jacobian times_sparse(const Jacobian& jacobian, const std::vector<Entry>& matrix,
                      std::size_t columns);

/// These rows of other Jacobians, one after another. It is dense if they all are.
Jacobian stacked_rows(std::span<const std::pair<const Jacobian*, std::size_t>> rows,
                      std::size_t columns);

/// Multiplies each column by its factor.
void scale_columns(Jacobian& jacobian, std::span<const double> factors);

/// Lays out a sparse Jacobian from top to bottom. Rows with the same columns share a pattern.
class SparseLayout {
 public:
  /// `columns` are in increasing order.
  void add_rows(std::size_t count, const std::vector<std::size_t>& columns);
  /// All zero.
  Jacobian jacobian(std::size_t columns) const { return {sparsity_, columns}; }

 private:
  std::shared_ptr<Sparsity> sparsity_ = std::make_shared<Sparsity>();
  std::map<std::vector<std::size_t>, std::size_t> patterns_;
};

}  // namespace takens
