#include "problem/gram.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace takens {
namespace {

/// With fewer columns, dense algebra is as fast.
constexpr std::size_t fewest_sparse_columns = 400;
/// So it is if more than one entry in so many isn't 0.
constexpr std::size_t sparse_overhead = 8;

/// Of `count` rows that store the same columns. row_of(k) is the k-th of them.
template <class RowOf>
void write_block(const Jacobian& jacobian, std::span<const double> factors, std::size_t count,
                 const RowOf& row_of, std::size_t width, arma::mat& gram) {
  // Blocks of rows stay in the cache, and need no second copy of the Jacobian.
  // Adding a wide block's product takes a pass over the Gram matrix, so such a block is longer.
  constexpr std::size_t fewest_rows = 512;
  constexpr std::size_t rows_per_column = 4;
  const std::size_t block_rows = std::max(fewest_rows, rows_per_column * width);
  gram.zeros(width, width);
  arma::mat block;
  for (std::size_t first = 0; first < count; first += block_rows) {
    block.set_size(width, std::min(block_rows, count - first));
    for (std::size_t k = 0; k < block.n_cols; ++k) {
      const std::size_t row = row_of(first + k);
      const double by = factors.empty() ? 1.0 : factors[row];
      std::ranges::transform(jacobian.row(row), block.colptr(k),
                             [by](double value) { return by * value; });
    }
    gram += block * block.t();
  }
}

/// The rows of each pattern. The order doesn't depend on where the patterns lie in memory.
std::vector<std::vector<std::size_t>> rows_by_pattern(const Jacobian& jacobian) {
  std::map<const std::size_t*, std::size_t> places;
  std::vector<std::vector<std::size_t>> groups;
  for (std::size_t row = 0; row < jacobian.rows(); ++row) {
    if (jacobian.pattern(row).empty()) continue;
    const auto [place, is_new] = places.try_emplace(jacobian.pattern(row).data(), groups.size());
    if (is_new) groups.emplace_back();
    groups[place->second].push_back(row);
  }
  return groups;
}

}  // namespace

void write_gram(const Jacobian& jacobian, std::span<const double> factors, SymmetricMatrix& gram) {
  const std::size_t columns = jacobian.columns();
  if (gram.is_sparse()) gram = {};
  if (jacobian.is_dense() && columns <= Jacobian::most_narrow_columns) {
    gram.dense().set_size(columns, columns);
    return jacobian.narrow_gram(factors, {}, {gram.dense().memptr(), columns * columns});
  }
  if (jacobian.is_dense())
    return write_block(jacobian, factors, jacobian.rows(), std::identity(), columns, gram.dense());
  const auto groups = rows_by_pattern(jacobian);
  // Patterns may overlap, so the number of entries is known only to lie between these two.
  std::size_t most = 0;
  std::vector<std::size_t> widest(columns);
  for (const auto& rows : groups) {
    const auto pattern = jacobian.pattern(rows[0]);
    most += pattern.size() * pattern.size();
    for (const std::size_t column : pattern)
      widest[column] = std::max(widest[column], pattern.size());
  }
  const bool may_be_sparse =
      columns >= fewest_sparse_columns &&
      sparse_overhead * std::reduce(widest.begin(), widest.end()) < columns * columns;
  const bool is_sparse = may_be_sparse && most < columns * columns;
  if (!is_sparse) gram.dense().zeros(columns, columns);
  std::vector<Entry> entries;
  arma::mat block;
  for (const std::vector<std::size_t>& rows : groups) {
    const auto pattern = jacobian.pattern(rows[0]);
    write_block(
        jacobian, factors, rows.size(), [&](std::size_t k) { return rows[k]; }, pattern.size(),
        block);
    for (std::size_t b = 0; b < pattern.size(); ++b) {
      double* column = is_sparse ? nullptr : gram.dense().colptr(pattern[b]);
      for (std::size_t a = 0; a < pattern.size(); ++a) {
        if (is_sparse) {
          entries.push_back({pattern[a], pattern[b], block.at(a, b)});
        } else {
          column[pattern[a]] += block.at(a, b);
        }
      }
    }
  }
  if (is_sparse) gram = {columns, entries};
  if (may_be_sparse) store_compactly(gram);
}

void store_compactly(SymmetricMatrix& matrix) {
  const std::size_t size = matrix.size();
  if (size >= fewest_sparse_columns) {
    const std::vector<Entry> entries = matrix.entries();
    if (sparse_overhead * entries.size() < size * size) {
      if (!matrix.is_sparse()) matrix = {size, entries};
      return;
    }
  }
  matrix.dense();
}

SymmetricMatrix gram_of(const Jacobian& jacobian, std::span<const double> factors) {
  SymmetricMatrix gram;
  write_gram(jacobian, factors, gram);
  return gram;
}

void add_gram(std::vector<Entry> entries, SymmetricMatrix& gram) {
  if (entries.empty()) return;
  if (!std::ranges::is_sorted(entries, {}, &Entry::row)) {
    std::ranges::stable_sort(entries, {}, &Entry::row);
  }
  std::vector<Entry> products;
  for (auto first = entries.begin(); first != entries.end();) {
    const auto end = std::ranges::upper_bound(first, entries.end(), first->row, {}, &Entry::row);
    for (auto b = first; b != end; ++b) {
      double* column = gram.is_sparse() ? nullptr : gram.dense().colptr(b->column);
      for (auto a = first; a != end; ++a) {
        if (column == nullptr) {
          products.push_back({a->column, b->column, a->value * b->value});
        } else {
          column[a->column] += a->value * b->value;
        }
      }
    }
    first = end;
  }
  // A sparse matrix is built anew for each addition.
  gram.add(products);
}

}  // namespace takens
