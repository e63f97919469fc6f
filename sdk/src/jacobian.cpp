#include "takens/jacobian.hpp"

#include <algorithm>
#include <numeric>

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
    const auto columns = pattern(first_row + i);
    for (std::size_t k = 0; k < stored.size(); ++k) out[columns[k]] += weights[i] * stored[k];
  }
}

}  // namespace takens
