#include "forward/affine_link.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "forward/jacobian_rows.hpp"

namespace takens {

AffineLink::AffineLink(std::unique_ptr<Link> inner, std::size_t unknowns)
    : StageLink(std::move(inner), unknowns), all_unknowns_(unknowns) {
  std::iota(all_unknowns_.begin(), all_unknowns_.end(), 0);
}

void AffineLink::add_run() {
  run_blocks_.push_back(blocks_.size());
  run_starts_.push_back(rows());
}

void AffineLink::add_block(std::size_t tag, std::size_t rows, std::size_t inner_rows) {
  const Rows last = blocks_.empty() ? Rows{} : blocks_.back().inner;
  blocks_.push_back({tag, {run_starts_.back(), rows}, {last.first + last.count, inner_rows}});
  ++run_blocks_.back();
  run_starts_.back() += rows;
}

void AffineLink::add_repeated_block(std::size_t tag, std::size_t rows) {
  const Rows last = blocks_.back().inner;
  add_block(tag, rows, 0);
  blocks_.back().inner = last;
}

void AffineLink::apply_all(In own, In inner_values, Out values) const {
  const Rows last = blocks_.empty() ? Rows{} : blocks_.back().inner;
  if (last.first + last.count != inner_values.size()) {
    throw Error(fmt::format("the blocks of a stage read {} rows, but the inner link has {}",
                            last.first + last.count, inner_values.size()));
  }
  for (const Block& block : blocks_) {
    apply(block.tag, own, block.inner.of(inner_values), block.outer.of(values));
  }
}

void AffineLink::predict(const Point& point, std::span<double> values) const {
  std::vector<double> inner_values(inner().rows());
  inner().predict(inner_part(point), inner_values);
  apply_all(own_part(point), inner_values, values);
}

void AffineLink::time_derivative(const Point& point, std::span<double> rates) const {
  std::vector<double> inner_rates(inner().rows());
  inner().time_derivative(inner_part(point), inner_rates);
  const In own = own_part(point);
  for (const Block& block : blocks_) {
    push_forward(block.tag, own, block.inner.of(inner_rates), 1, block.outer.of(rates));
  }
}

Jacobian AffineLink::blank_jacobian(const Jacobian& inner_jacobian) const {
  const std::size_t first_own = inner_jacobian.columns();
  if (inner_jacobian.is_dense()) return {rows(), first_own + unknowns()};
  SparseLayout layout;
  for (const Block& block : blocks_) {
    auto columns = columns_of_rows(inner_jacobian, block.inner.first, block.inner.count);
    for (const std::size_t unknown : unknowns_of(block.tag)) columns.push_back(first_own + unknown);
    layout.add_rows(block.outer.count, columns);
  }
  return layout.jacobian(first_own + unknowns());
}

Jacobian AffineLink::differentiate(const Point& point, std::span<double> values) const {
  std::vector<double> inner_values(inner().rows());
  const Jacobian inner_jacobian = inner().differentiate(inner_part(point), inner_values);
  const In own = own_part(point);
  apply_all(own, inner_values, values);

  Jacobian jacobian = blank_jacobian(inner_jacobian);
  const bool is_dense = jacobian.is_dense();
  std::vector<double> scratch;
  std::vector<double> part;
  for (const auto& [tag, outer, inner] : blocks_) {
    // Copies `part` into the block's rows, at this place among their stored values.
    const auto store = [&, rows = outer](std::size_t place, std::size_t width) {
      for (std::size_t row = 0; row < rows.count; ++row) {
        std::copy_n(part.data() + row * width, width,
                    jacobian.row(rows.first + row).data() + place);
      }
    };
    const auto columns = jacobian.pattern(outer.first);
    const auto own_columns = unknowns_of(tag);
    const std::size_t width = columns.size() - (is_dense ? unknowns() : own_columns.size());
    if (is_dense && outer.count == 1 && inner.count == 1) {
      // A trace has a block for each value, and copying would take most of its time.
      const Out row = jacobian.row(outer.first);
      if (width > 0)
        push_forward(tag, own, inner_jacobian.row(inner.first), width, row.first(width));
      for (const std::size_t k : own_columns)
        vary(tag, own, inner.of(inner_values), k, row.subspan(width + k, 1));
      continue;
    }
    if (width > 0) {
      const In in =
          rows_over(inner_jacobian, inner.first, inner.count, columns.first(width), scratch);
      if (width == columns.size()) {
        // With no columns of its own between them, the block's rows are written where they lie.
        push_forward(tag, own, in, width, {jacobian.row(outer.first).data(), outer.count * width});
        continue;
      }
      part.resize(outer.count * width);
      push_forward(tag, own, in, width, part);
      store(0, width);
    }
    part.resize(outer.count);
    for (std::size_t k = 0; k < own_columns.size(); ++k) {
      vary(tag, own, inner.of(inner_values), own_columns[k], part);
      store(width + (is_dense ? own_columns[k] : k), 1);
    }
  }
  return jacobian;
}

Weigh AffineLink::inner_weigh(In own, const Weigh& weigh) const {
  return [this, own, &weigh](std::size_t run, In inner_values, Out inner_weights) {
    const std::span blocks(blocks_.begin() + run_blocks_[run],
                           blocks_.begin() + run_blocks_[run + 1]);
    const std::size_t start = run_starts_[run];
    const std::size_t inner_start = inner().run_starts()[run];
    std::vector<double> values(run_starts_[run + 1] - start);
    for (const Block& block : blocks) {
      apply(block.tag, own, block.inner.of(inner_values, inner_start),
            block.outer.of(values, start));
    }
    std::vector<double> weights(values.size());
    weigh(run, values, weights);
    std::ranges::fill(inner_weights, 0.0);
    for (const Block& block : blocks) {
      pull_back(block.tag, own, block.outer.of(weights, start),
                block.inner.of(inner_weights, inner_start));
    }
  };
}

void AffineLink::gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                          std::span<double> gradient) const {
  const In own = own_part(point);
  std::vector<double> inner_values(inner().rows());
  inner().gradient(inner_part(point), inner_weigh(own, weigh), inner_values,
                   gradient.first(gradient.size() - own.size()));
  apply_all(own, inner_values, values);
  if (own.empty()) return;

  // A model may weigh its runs on any thread or rank, so the weights are computed again here.
  const std::vector<double> weights = weights_of(weigh, values);
  const Out own_gradient = gradient.last(own.size());
  std::ranges::fill(own_gradient, 0.0);
  std::vector<double> change;
  for (const Block& block : blocks_) {
    change.resize(block.outer.count);
    for (const std::size_t unknown : unknowns_of(block.tag)) {
      vary(block.tag, own, block.inner.of(inner_values), unknown, change);
      own_gradient[unknown] = std::inner_product(
          change.begin(), change.end(), block.outer.of(weights).begin(), own_gradient[unknown]);
    }
  }
}

}  // namespace takens
