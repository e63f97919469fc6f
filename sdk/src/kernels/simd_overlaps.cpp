// Matrix elements of many Pauli strings. A block of the left ket stays in the first-level cache
// while each term passes over it.

#include <algorithm>

#include "kernels/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/simd_overlaps.cpp"
#include <hwy/foreach_target.h>

#include "kernels/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace takens::kernels::HWY_NAMESPACE {

constexpr std::size_t block_length = 1024;

template <bool FlipsLanes>
HWY_INLINE Vector block_overlap(Slice block, RealTerm term, const double* a, const double* b) {
  const auto flip = flip_of_lanes(term.x);
  const double* rows[tile_vectors];
  Tile sums;
  FOR_TILE(j) {
    rows[j] = b + ((j * width) ^ (term.x & (tile_size - width)));
    sums[j] = hn::Zero(tag);
  }
  for (std::size_t base = block.begin; base < block.end; base += tile_size) {
    const std::size_t other = base ^ (term.x & ~(tile_size - 1));
    const double* left = opaque(a + base);
    Tile right;
    FOR_TILE(j) {
      right[j] = hn::LoadU(tag, rows[j] + other);
      if (FlipsLanes) right[j] = hn::TableLookupLanes(right[j], flip);
    }
    if (parity(base & term.z) == 0) {
      FOR_TILE(j) sums[j] = hn::MulAdd(hn::LoadU(tag, left + j * width), right[j], sums[j]);
    } else {
      FOR_TILE(j) sums[j] = hn::NegMulAdd(hn::LoadU(tag, left + j * width), right[j], sums[j]);
    }
  }
  FOR_BITS(bit, 3) {
    const std::size_t half = tile_vectors >> (bit + 1);
    const Vector sign = hn::Set(tag, sign_of(half * width & term.z));
    FOR_BITS(j, half) sums[j] = hn::MulAdd(sign, sums[half + j], sums[j]);
  }
  return sums[0];
}

/// tile[k] = Σ_j (-1)^popcount(j & k) tile[j] over the first 2^Bits vectors.
template <std::size_t Bits>
HWY_INLINE void walsh_transform(Tile& tile) {
  FOR_BITS(bit, Bits) FOR_BITS(j, std::size_t{1} << Bits) {
    const std::size_t partner = j | (std::size_t{1} << bit);
    if (partner == j) continue;
    const Vector difference = hn::Sub(tile[j], tile[partner]);
    tile[j] = hn::Add(tile[j], tile[partner]);
    tile[partner] = difference;
  }
}

template <std::size_t Bits>
HWY_INLINE void walsh_rows(double* data, std::size_t length, std::size_t stride) {
  for (std::size_t first = 0; first < length; first += stride << Bits) {
    for (double* column = data + first; column < data + first + stride; column += width) {
      Tile tile;
      FOR_BITS(j, std::size_t{1} << Bits) tile[j] = hn::Load(tag, column + j * stride);
      walsh_transform<Bits>(tile);
      FOR_BITS(j, std::size_t{1} << Bits) hn::Store(tile[j], tag, column + j * stride);
    }
  }
}

/// The sums of a[i] · b[i ^ x] for every pattern of signs at once, but for those between lanes.
void signed_sums(Slice block, std::uint64_t x, const double* a, const double* b, double* sums) {
  const auto flip = flip_of_lanes(x);
  for (std::size_t base = block.begin; base < block.end; base += tile_size) {
    Tile tile;
    if (x == 0) {
      load_tile(tile, b + base);
    } else {
      FOR_TILE(j) tile[j] = hn::TableLookupLanes(load_flipped(b, base, j, x), flip);
    }
    FOR_TILE(j) tile[j] = hn::Mul(tile[j], hn::LoadU(tag, a + base + j * width));
    walsh_transform<3>(tile);
    store_tile(tile, sums + (base - block.begin));
  }
  const std::size_t length = block.end - block.begin;
  std::size_t stride = tile_size;
  for (; 8 * stride <= length; stride *= 8) walsh_rows<3>(sums, length, stride);
  if (4 * stride == length) walsh_rows<2>(sums, length, stride);
  if (2 * stride == length) walsh_rows<1>(sums, length, stride);
}

void overlaps(Slice slice, std::span<const RealTerm> terms, const double* a, const double* b,
              double* out) {
  constexpr std::size_t fewest_sharing = 5;
  const std::size_t length = std::min(block_length, slice.end - slice.begin);
  std::vector<double> totals(terms.size() * width);
  const auto add = [&](std::size_t k, Vector value) HWY_ATTR {
    hn::StoreU(hn::Add(value, hn::LoadU(tag, &totals[k * width])), tag, &totals[k * width]);
  };
  HWY_ALIGN double sums[block_length];
  for (std::size_t begin = slice.begin; begin < slice.end; begin += length) {
    const Slice block{slice.plane, begin, begin + length};
    for (std::size_t k = 0; k < terms.size();) {
      const std::uint64_t x = terms[k].x;
      if (k + fewest_sharing > terms.size() || terms[k + fewest_sharing - 1].x != x) {
        add(k, (x & (width - 1)) != 0 ? block_overlap<true>(block, terms[k], a, b)
                                      : block_overlap<false>(block, terms[k], a, b));
        ++k;
        continue;
      }
      signed_sums(block, x, a, b, sums);
      for (; k < terms.size() && terms[k].x == x; ++k) {
        add(k, hn::Mul(hn::Set(tag, sign_of(begin & terms[k].z)),
                       hn::Load(tag, sums + (terms[k].z & (length - width)))));
      }
    }
  }
  for (std::size_t k = 0; k < terms.size(); ++k) {
    double total = 0;
    FOR_BITS(lane, width) total += sign_of(lane & terms[k].z) * totals[k * width + lane];
    out[k] = total;
  }
}

}  // namespace takens::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace takens::kernels {

HWY_EXPORT(overlaps);

void overlaps(Slice slice, std::span<const RealTerm> terms, const double* a, const double* b,
              double* out) {
  HWY_DYNAMIC_DISPATCH(overlaps)(slice, terms, a, b, out);
}

}  // namespace takens::kernels
#endif
