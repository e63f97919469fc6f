#include "takens/jacobian.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/gram.hpp"

namespace takens {

Jacobian::Jacobian(std::size_t rows, std::size_t columns)
    : rows_(rows), columns_(columns), all_columns_(columns), values_(rows * columns) {
  std::iota(all_columns_.begin(), all_columns_.end(), 0);
}

Jacobian::Jacobian(std::shared_ptr<const Sparsity> sparsity, std::size_t columns)
    : rows_(sparsity->pattern_of_row.size()), columns_(columns), sparsity_(std::move(sparsity)) {
  starts_.reserve(rows_ + 1);
  starts_.push_back(0);
  for (const std::size_t pattern : sparsity_->pattern_of_row) {
    starts_.push_back(starts_.back() + sparsity_->patterns[pattern].size());
  }
  values_.resize(starts_.back());
}

double Jacobian::at(std::size_t index, std::size_t column) const {
  if (is_dense()) return row(index)[column];
  const auto stored = pattern(index);
  const auto place = std::ranges::lower_bound(stored, column);
  return place != stored.end() && *place == column ? row(index)[place - stored.begin()] : 0;
}

void Jacobian::add_rows(std::size_t first_row, std::span<const double> weights,
                        std::span<double> out) const {
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const auto stored = row(first_row + i);
    const double weight = weights[i];
    if (is_dense()) {
      for (std::size_t k = 0; k < stored.size(); ++k) out[k] += weight * stored[k];
      continue;
    }
    const auto columns = pattern(first_row + i);
    for (std::size_t k = 0; k < stored.size(); ++k) out[columns[k]] += weight * stored[k];
  }
}

void Jacobian::narrow_gram(std::span<const double> factors, std::span<const double> last,
                           std::span<double> out) const {
  // A block of so many rows stays in the first-level cache.
  constexpr std::size_t block_rows = 32;
  const std::size_t size = columns_ + (last.empty() ? 0 : 1);
  const std::size_t stride = (columns_ / kernels::gram_padding + 1) * kernels::gram_padding;
  std::vector<double> scratch(stride * (stride + block_rows));
  double* const sums = scratch.data();
  double* const block = sums + stride * stride;
  for (std::size_t first = 0; first < rows_; first += block_rows) {
    const std::size_t count = std::min(block_rows, rows_ - first);
    for (std::size_t i = 0; i < count; ++i) {
      const double* from = &values_[(first + i) * columns_];
      const double factor = factors.empty() ? 1 : factors[first + i];
      double* to = block + i * stride;
      for (std::size_t k = 0; k < columns_; ++k) to[k] = factor * from[k];
      if (!last.empty()) to[columns_] = last[first + i];
    }
    kernels::add_gram(block, count, size, stride, sums);
  }
  for (std::size_t a = 0; a < size; ++a) {
    for (std::size_t b = 0; b <= a; ++b)
      out[a * size + b] = out[b * size + a] = sums[a * stride + b];
  }
}

}  // namespace takens
