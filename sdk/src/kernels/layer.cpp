#include "kernels/layer.hpp"

#include <algorithm>

#include "takens/parallel.hpp"

namespace takens::kernels {
namespace {

/// A block with its two phase tables fits the first-level cache.
constexpr std::size_t most_block_bits = 9;
/// Bits turned in one visit to memory: 64 rows of a block's length fit the second-level cache.
constexpr std::size_t group_bits = 6;

Split halves(std::vector<double>& table) { return {table.data(), table.data() + table.size() / 2}; }

Complex entry(const std::vector<double>& table, std::size_t index) {
  return {table[index], table[table.size() / 2 + index]};
}

/// Over bits first to last - 1: exp(-i (constant + Σ_b angle(bit, b) s_b)), with s = ±1.
std::vector<double> coupling_phases(const Layer& layer, std::size_t bit, double constant,
                                    std::size_t first, std::size_t last) {
  std::vector<Complex> factors(last - first, 1.0);
  for (const auto& [low, high, angle] : layer.couplings) {
    const std::size_t other = low == bit ? high : low;
    if ((low == bit || high == bit) && other >= first && other < last) {
      factors[other - first] *= std::polar(1.0, -angle);
    }
  }
  std::vector<double> table(std::size_t{2} << factors.size());
  product_phases(halves(table), std::polar(1.0, -constant), factors);
  return table;
}

/// The phases of the terms that lie within bits first to last - 1, built bit by bit.
std::vector<double> inner_phases(const Layer& layer, std::size_t first, std::size_t last) {
  std::vector<double> table(std::size_t{2} << (last - first));
  const Split out = halves(table);
  out.re[0] = 1;
  for (std::size_t bit = first, filled = 1; bit < last; ++bit, filled *= 2) {
    const auto factors = coupling_phases(layer, bit, layer.fields[bit], first, bit);
    for (std::size_t i = 0; i < filled; ++i) {
      const Complex up = entry(table, i) * entry(factors, i);
      const Complex down = entry(table, i) * std::conj(entry(factors, i));
      out.re[i] = up.real();
      out.im[i] = up.imag();
      out.re[filled + i] = down.real();
      out.im[filled + i] = down.imag();
    }
  }
  return table;
}

}  // namespace

PreparedLayer::PreparedLayer(const Space& space, Layer layer, Sense sense)
    : sense_(sense), bits_(space.bits()), block_bits_(std::min(bits_, most_block_bits)) {
  if (sense == Sense::backward) {
    for (double& field : layer.fields) field = -field;
    for (auto& coupling : layer.couplings) coupling.angle = -coupling.angle;
    for (Turn& turn : layer.turns) turn.s = -turn.s;
  }
  turns_ = layer.turns;
  within_block_ = inner_phases(layer, 0, block_bits_);
  of_block_ = inner_phases(layer, block_bits_, bits_);
  for (std::size_t bit = 0; bit < block_bits_; ++bit) {
    across_.push_back(coupling_phases(layer, bit, 0, block_bits_, bits_));
  }
}

std::size_t PreparedLayer::cached_bits() const { return std::min(bits_, block_bits_ + group_bits); }

std::span<const Turn> PreparedLayer::group_from(std::size_t bit) const {
  return std::span(turns_).subspan(bit, std::min(group_bits, bits_ - bit));
}

void PreparedLayer::apply_to_block(Split ket, std::size_t block) const {
  const std::size_t length = std::size_t{1} << block_bits_;
  const Split data = ket + block * length;
  const auto turn = [&] {
    if (turns_.empty()) return;
    for (double* plane : {data.re, data.im}) turn_low_bits(plane, {turns_.data(), block_bits_});
  };
  Complex factors[most_block_bits];
  for (std::size_t bit = 0; bit < block_bits_; ++bit) factors[bit] = entry(across_[bit], block);
  alignas(64) double scratch[std::size_t{2} << most_block_bits];
  const Split phases{scratch, scratch + length};
  product_phases(phases, entry(of_block_, block), {factors, block_bits_});
  if (sense_ == Sense::backward) turn();
  multiply(data, phases, halves(within_block_), length);
  if (sense_ == Sense::forward) turn();
}

/// The blocks, and the first group of bits above them while they are in the cache.
void PreparedLayer::apply_cached_bits(Split ket) const {
  const std::size_t length = std::size_t{1} << block_bits_;
  const std::size_t blocks = std::size_t{1} << (cached_bits() - block_bits_);
  parallel_for(std::size_t{1} << (bits_ - cached_bits()), [&](std::size_t piece) {
    const auto turn = [&] {
      if (turns_.empty()) return;
      const Split start = ket + (piece << cached_bits());
      for (double* plane : {start.re, start.im}) {
        turn_rows(plane, length, length, group_from(block_bits_));
      }
    };
    if (sense_ == Sense::backward) turn();
    for (std::size_t block = 0; block < blocks; ++block)
      apply_to_block(ket, piece * blocks + block);
    if (sense_ == Sense::forward) turn();
  });
}

void PreparedLayer::turn_high_bits(Split ket) const {
  for (std::size_t bit = cached_bits(); bit < turns_.size(); bit += group_bits) {
    const auto turns = group_from(bit);
    const std::size_t stride = std::size_t{1} << bit;
    const std::size_t width = std::size_t{1} << (block_bits_ + group_bits - turns.size());
    const std::size_t columns = stride / width;
    parallel_for((std::size_t{2} << bits_) / (width << turns.size()), [&](std::size_t piece) {
      const std::size_t start = (piece / columns) * (stride << turns.size());
      turn_rows(ket.re + start + (piece % columns) * width, stride, width, turns);
    });
  }
}

void PreparedLayer::apply(Ket& ket) const {
  if (sense_ == Sense::backward) turn_high_bits(ket.split());
  apply_cached_bits(ket.split());
  if (sense_ == Sense::forward) turn_high_bits(ket.split());
}

}  // namespace takens::kernels
