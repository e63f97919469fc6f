#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "takens/api.hpp"

namespace takens {

/// One entry of a sparse matrix. Entries at the same place add up.
struct Entry {
  std::size_t row = 0;
  std::size_t column = 0;
  double value = 0;
};

/// Which columns each row of a sparse Jacobian stores. Rows may share a pattern.
struct Sparsity {
  std::vector<std::vector<std::size_t>> patterns;  ///< each in increasing order
  std::vector<std::size_t> pattern_of_row;
};

/// The derivatives of predictions (rows) by parameters (columns), stored row by row.
class TAKENS_API Jacobian {
 public:
  Jacobian() = default;
  /// Dense and zero.
  Jacobian(std::size_t rows, std::size_t columns);
  /// Sparse and zero.
  Jacobian(std::shared_ptr<const Sparsity> sparsity, std::size_t columns);

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }
  bool is_dense() const { return sparsity_ == nullptr; }

  /// The stored values of a row: one for each of pattern(index).
  std::span<double> row(std::size_t index) { return {values_.data() + start(index), width(index)}; }
  std::span<const double> row(std::size_t index) const {
    return {values_.data() + start(index), width(index)};
  }
  /// The columns that a row stores.
  std::span<const std::size_t> pattern(std::size_t index) const {
    return is_dense() ? all_columns_ : sparsity_->patterns[sparsity_->pattern_of_row[index]];
  }
  /// All stored values, row after row.
  std::span<double> values() { return values_; }
  std::span<const double> values() const { return values_; }

  /// Any entry, stored or not.
  double at(std::size_t index, std::size_t column) const;
  /// Adds Σ weights[i] · row(first_row + i) to `out`, which has columns() values.
  void add_rows(std::size_t first_row, std::span<const double> weights,
                std::span<double> out) const;
  /// For a dense one of up to `most_narrow_columns`. Row i is multiplied by factors[i], and gets
  /// last[i] as one more column; it writes the products of all columns into the square `out`. So
  /// one pass gives JᵀJ and Jᵀr. Either list may be empty.
  void narrow_gram(std::span<const double> factors, std::span<const double> last,
                   std::span<double> out) const;
  static constexpr std::size_t most_narrow_columns = 95;

 private:
  std::size_t start(std::size_t index) const {
    return is_dense() ? index * columns_ : starts_[index];
  }
  std::size_t width(std::size_t index) const { return start(index + 1) - start(index); }

  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  std::shared_ptr<const Sparsity> sparsity_;
  std::vector<std::size_t> starts_;
  std::vector<std::size_t> all_columns_;
  std::vector<double> values_;
};

}  // namespace takens
