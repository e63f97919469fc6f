// Pauli sums applied to kets, and their matrix elements.

#include <algorithm>

#include "kernels/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/simd_pauli.cpp"
#include <hwy/foreach_target.h>

#include "kernels/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace takens::kernels::HWY_NAMESPACE {

std::size_t lane_count() { return width; }

HWY_INLINE double sign_of(std::uint64_t bits) { return __builtin_parityll(bits) != 0 ? -1 : 1; }

HWY_INLINE void add_scaled(Tile& sum, double weight, const double* from) {
  const Vector factor = hn::Set(tag, weight);
  FOR_TILE(j) sum[j] = hn::MulAdd(factor, hn::LoadU(tag, from + j * width), sum[j]);
}

HWY_INLINE void add_own_tile(Tile& sum, const Operator& op, const double* ket, std::size_t base,
                             std::size_t plane, const Shuffles& shuffles) {
  Tile own;
  load_tile(own, ket + base);
  if (op.diagonal != nullptr) {
    const double* diagonal = op.diagonal + (base & (plane - 1));
    FOR_TILE(j) sum[j] = hn::MulAdd(hn::LoadU(tag, diagonal + j * width), own[j], sum[j]);
  }
  if (!op.has_near) return;
  FOR_BITS(bit, lane_bits) {
    const Vector factor = hn::Set(tag, op.near[bit]);
    FOR_TILE(j) sum[j] = hn::MulAdd(factor, shuffles(own[j], std::size_t{1} << bit), sum[j]);
  }
  FOR_BITS(bit, 3) {
    const Vector factor = hn::Set(tag, op.near[lane_bits + bit]);
    FOR_TILE(j) sum[j] = hn::MulAdd(factor, own[j ^ (std::size_t{1} << bit)], sum[j]);
  }
}

HWY_INLINE void add_product(Tile& sum, Product product, std::size_t base, std::size_t plane,
                            const Shuffles& shuffles) {
  const Operator& op = *product.op;
  if (op.diagonal != nullptr || op.has_near) {
    add_own_tile(sum, op, product.ket, base, plane, shuffles);
  }
  for (const RealTerm& term : op.far) {
    const double weight =
        term.z == 0 ? term.coefficient : term.coefficient * sign_of(base & term.z);
    add_scaled(sum, weight, product.ket + (base ^ term.x));
  }
  for (const Operator::Tabled& term : op.tabled) {
    const Vector sign = hn::Set(tag, sign_of(base & term.z));
    const double* table = op.tables.data() + term.table;
    FOR_TILE(j) {
      const Vector factor = hn::Mul(sign, hn::LoadU(tag, table + j * width));
      sum[j] = hn::MulAdd(factor, load_flipped(product.ket, base, j, term.x, shuffles), sum[j]);
    }
  }
}

void combine(Slice slice, double scale, std::span<const Product> products,
             std::span<const Feed> feeds, double* out) {
  const Shuffles shuffles;
  for (std::size_t base = slice.begin; base < slice.end; base += tile_size) {
    Tile sum;
    FOR_TILE(j) sum[j] = hn::Zero(tag);
    for (const Product product : products) add_product(sum, product, base, slice.plane, shuffles);
    if (scale != 1) FOR_TILE(j) sum[j] = hn::Mul(sum[j], hn::Set(tag, scale));
    for (const Feed& feed : feeds) {
      const std::size_t flip = feed.turned ? slice.plane : 0;
      add_scaled(sum, (base & flip) != 0 ? -feed.weight : feed.weight, feed.ket + (base ^ flip));
    }
    store_tile(sum, out + base);
  }
}

void fill_diagonal(Slice slice, const Operator& op, double* out, double& lowest, double& highest) {
  Vector low = hn::Set(tag, lowest);
  Vector high = hn::Set(tag, highest);
  for (std::size_t base = slice.begin; base < slice.end; base += tile_size) {
    double common = 0;
    for (const RealTerm& term : op.far) common += term.coefficient * sign_of(base & term.z);
    Tile sum;
    FOR_TILE(j) sum[j] = hn::Set(tag, common);
    for (const Operator::Tabled& term : op.tabled) {
      add_scaled(sum, sign_of(base & term.z), op.tables.data() + term.table);
    }
    FOR_TILE(j) {
      low = hn::Min(low, sum[j]);
      high = hn::Max(high, sum[j]);
    }
    store_tile(sum, out + base);
  }
  lowest = hn::GetLane(hn::MinOfLanes(tag, low));
  highest = hn::GetLane(hn::MaxOfLanes(tag, high));
}

/// tile[k] = Σ_j (-1)^popcount(j & k) tile[j]: the sums for every pattern of signs at once.
HWY_INLINE void walsh_transform(Tile& tile) {
  FOR_BITS(bit, 3) FOR_TILE(j) {
    const std::size_t partner = j | (std::size_t{1} << bit);
    if (partner == j) continue;
    const Vector difference = hn::Sub(tile[j], tile[partner]);
    tile[j] = hn::Add(tile[j], tile[partner]);
    tile[partner] = difference;
  }
}

HWY_INLINE void add_signed(double* total, std::uint64_t bits, Vector value) {
  hn::StoreU(hn::MulAdd(hn::Set(tag, sign_of(bits)), value, hn::LoadU(tag, total)), tag, total);
}

void overlaps(Slice slice, std::span<const RealTerm> terms, const double* a, const double* b,
              double* out) {
  const Shuffles shuffles;
  std::vector<double> totals(terms.size() * width);
  for (std::size_t base = slice.begin; base < slice.end; base += tile_size) {
    Tile left;
    load_tile(left, a + base);
    for (std::size_t k = 0; k < terms.size();) {
      const std::uint64_t x = terms[k].x;
      const bool alone = k + 1 == terms.size() || terms[k + 1].x != x;
      if (alone && ((x | terms[k].z) & (tile_size - 1)) == 0) {
        const double* right = b + (base ^ x);
        Vector halves[2] = {hn::Zero(tag), hn::Zero(tag)};
        FOR_TILE(j) {
          halves[j % 2] = hn::MulAdd(left[j], hn::LoadU(tag, right + j * width), halves[j % 2]);
        }
        add_signed(&totals[k * width], base & terms[k].z, hn::Add(halves[0], halves[1]));
        ++k;
        continue;
      }
      Tile products;
      FOR_TILE(j) products[j] = hn::Mul(left[j], load_flipped(b, base, j, x, shuffles));
      walsh_transform(products);
      HWY_ALIGN double sums[tile_size];
      store_tile(products, sums);
      for (; k < terms.size() && terms[k].x == x; ++k) {
        add_signed(&totals[k * width], base & terms[k].z,
                   hn::Load(tag, sums + (terms[k].z & (tile_size - width))));
      }
    }
  }
  for (std::size_t k = 0; k < terms.size(); ++k) {
    double total = 0;
    for (std::size_t lane = 0; lane < width; ++lane) {
      total += sign_of(lane & terms[k].z) * totals[k * width + lane];
    }
    out[k] = terms[k].coefficient * total;
  }
}

}  // namespace takens::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace takens::kernels {

HWY_EXPORT(lane_count);
HWY_EXPORT(combine);
HWY_EXPORT(fill_diagonal);
HWY_EXPORT(overlaps);

std::size_t lanes() { return HWY_DYNAMIC_DISPATCH(lane_count)(); }

void combine(Slice slice, double scale, std::span<const Product> products,
             std::span<const Feed> feeds, double* out) {
  HWY_DYNAMIC_DISPATCH(combine)(slice, scale, products, feeds, out);
}

void fill_diagonal(Slice slice, const Operator& op, double* out, double& lowest, double& highest) {
  HWY_DYNAMIC_DISPATCH(fill_diagonal)(slice, op, out, lowest, highest);
}

void overlaps(Slice slice, std::span<const RealTerm> terms, const double* a, const double* b,
              double* out) {
  HWY_DYNAMIC_DISPATCH(overlaps)(slice, terms, a, b, out);
}

}  // namespace takens::kernels
#endif
