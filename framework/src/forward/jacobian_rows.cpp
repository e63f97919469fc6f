#include "forward/jacobian_rows.hpp"

#include <algorithm>

namespace takens {

std::vector<std::size_t> columns_of_rows(const Jacobian& jacobian, std::size_t first,
                                         std::size_t count) {
  const auto top = jacobian.pattern(first);
  std::vector<std::size_t> columns(top.begin(), top.end());
  for (std::size_t row = first + 1; row < first + count; ++row) {
    const auto pattern = jacobian.pattern(row);
    if (pattern.data() == jacobian.pattern(row - 1).data()) continue;
    columns.insert(columns.end(), pattern.begin(), pattern.end());
  }
  if (columns.size() > top.size()) {
    std::ranges::sort(columns);
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  }
  return columns;
}

std::span<const double> rows_over(const Jacobian& jacobian, std::size_t first, std::size_t count,
                                  std::span<const std::size_t> columns,
                                  std::vector<double>& scratch) {
  const std::span<const double> stored(jacobian.row(first).begin(),
                                       jacobian.row(first + count - 1).end());
  if (stored.size() == count * columns.size()) return stored;
  scratch.assign(count * columns.size(), 0);
  for (std::size_t row = 0; row < count; ++row) {
    const auto values = jacobian.row(first + row);
    const auto pattern = jacobian.pattern(first + row);
    for (std::size_t k = 0, place = 0; k < values.size(); ++k) {
      while (columns[place] != pattern[k]) ++place;
      scratch[row * columns.size() + place] = values[k];
    }
  }
  return scratch;
}

Jacobian with_columns(const Jacobian& jacobian, std::span<const std::vector<double>> added) {
  const std::size_t width = jacobian.columns() + added.size();
  SparseLayout layout;
  std::vector<std::size_t> columns;
  for (std::size_t row = 0; row < jacobian.rows() && !jacobian.is_dense(); ++row) {
    columns.assign(jacobian.pattern(row).begin(), jacobian.pattern(row).end());
    for (std::size_t column = jacobian.columns(); column < width; ++column)
      columns.push_back(column);
    layout.add_rows(1, columns);
  }
  Jacobian wider = jacobian.is_dense() ? Jacobian(jacobian.rows(), width) : layout.jacobian(width);
  for (std::size_t row = 0; row < jacobian.rows(); ++row) {
    auto end = std::ranges::copy(jacobian.row(row), wider.row(row).begin()).out;
    for (const std::vector<double>& column : added) *end++ = column[row];
  }
  return wider;
}

Jacobian times_sparse(const Jacobian& jacobian, const std::vector<Entry>& matrix,
                      std::size_t columns) {
  if (jacobian.is_dense()) {
    Jacobian product(jacobian.rows(), columns);
    for (std::size_t row = 0; row < jacobian.rows(); ++row) {
      const auto from = jacobian.row(row);
      const auto to = product.row(row);
      for (const Entry& entry : matrix) to[entry.column] += from[entry.row] * entry.value;
    }
    return product;
  }
  // For each pattern: the columns of the product, and the matrix between the places in the two.
  std::map<const std::size_t*, std::pair<std::vector<std::size_t>, std::vector<Entry>>> maps;
  SparseLayout layout;
  for (std::size_t row = 0; row < jacobian.rows(); ++row) {
    const auto pattern = jacobian.pattern(row);
    const auto [known, is_new] = maps.try_emplace(pattern.data());
    auto& [reached, entries] = known->second;
    for (std::size_t k = 0; is_new && k < pattern.size(); ++k) {
      for (const Entry& entry : std::ranges::equal_range(matrix, pattern[k], {}, &Entry::row)) {
        entries.push_back({k, entry.column, entry.value});
        reached.push_back(entry.column);
      }
    }
    if (is_new) {
      std::ranges::sort(reached);
      reached.erase(std::unique(reached.begin(), reached.end()), reached.end());
      for (Entry& entry : entries)
        entry.column = std::ranges::lower_bound(reached, entry.column) - reached.begin();
    }
    layout.add_rows(1, reached);
  }
  Jacobian product = layout.jacobian(columns);
  for (std::size_t row = 0; row < jacobian.rows(); ++row) {
    for (const Entry& entry : maps[jacobian.pattern(row).data()].second)
      product.row(row)[entry.column] += jacobian.row(row)[entry.row] * entry.value;
  }
  return product;
}

Jacobian stacked_rows(std::span<const std::pair<const Jacobian*, std::size_t>> rows,
                      std::size_t columns) {
  const bool is_dense =
      std::ranges::all_of(rows, [](const auto& row) { return row.first->is_dense(); });
  SparseLayout layout;
  for (const auto& [source, row] : is_dense ? rows.first(0) : rows)
    layout.add_rows(1, {source->pattern(row).begin(), source->pattern(row).end()});
  Jacobian stacked = is_dense ? Jacobian(rows.size(), columns) : layout.jacobian(columns);
  for (std::size_t k = 0; k < rows.size(); ++k)
    std::ranges::copy(rows[k].first->row(rows[k].second), stacked.row(k).begin());
  return stacked;
}

void scale_columns(Jacobian& jacobian, std::span<const double> factors) {
  if (std::ranges::all_of(factors, [](double factor) { return factor == 1; })) return;
  for (std::size_t row = 0; row < jacobian.rows(); ++row) {
    const auto stored = jacobian.row(row);
    if (jacobian.is_dense()) {
      for (std::size_t k = 0; k < stored.size(); ++k) stored[k] *= factors[k];
    } else {
      const auto pattern = jacobian.pattern(row);
      for (std::size_t k = 0; k < stored.size(); ++k) stored[k] *= factors[pattern[k]];
    }
  }
}

void SparseLayout::add_rows(std::size_t count, const std::vector<std::size_t>& columns) {
  const auto [place, is_new] = patterns_.try_emplace(columns, patterns_.size());
  if (is_new) sparsity_->patterns.push_back(columns);
  sparsity_->pattern_of_row.insert(sparsity_->pattern_of_row.end(), count, place->second);
}

}  // namespace takens
