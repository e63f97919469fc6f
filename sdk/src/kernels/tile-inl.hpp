// The tile of eight vectors. Highway includes this once for each instruction set, hence the guard.
#if defined(TAKENS_TILE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TAKENS_TILE_INL
#undef TAKENS_TILE_INL
#else
#define TAKENS_TILE_INL
#endif

#include <hwy/highway.h>

#include <bit>

#include "kernels/simd.hpp"

// A tile stays in registers only if every loop over it is unrolled.
// The first argument is declared here, and the pragma needs a counted loop.
// NOLINTBEGIN(bugprone-macro-parentheses,modernize-loop-convert)
#define FOR_BITS(index, count) \
  _Pragma("GCC unroll 8") for (std::size_t index = 0; index != (count); ++index)
// NOLINTEND(bugprone-macro-parentheses,modernize-loop-convert)
#define FOR_TILE(index) FOR_BITS(index, tile_vectors)

HWY_BEFORE_NAMESPACE();
namespace takens::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<double, 8> tag;
constexpr std::size_t width = hn::MaxLanes(tag);
constexpr std::size_t lane_bits = std::countr_zero(width);
constexpr std::size_t tile_size = tile_vectors * width;

using Vector = hn::Vec<decltype(tag)>;
using Tile = Vector[tile_vectors];

/// Moves lane i to lane i ^ flip.
HWY_INLINE auto flip_of_lanes(std::size_t flip) {
  static constexpr std::int64_t sources[8][8] = {
      {0, 1, 2, 3, 4, 5, 6, 7}, {1, 0, 3, 2, 5, 4, 7, 6}, {2, 3, 0, 1, 6, 7, 4, 5},
      {3, 2, 1, 0, 7, 6, 5, 4}, {4, 5, 6, 7, 0, 1, 2, 3}, {5, 4, 7, 6, 1, 0, 3, 2},
      {6, 7, 4, 5, 2, 3, 0, 1}, {7, 6, 5, 4, 3, 2, 1, 0}};
  return hn::SetTableIndices(tag, sources[flip & (width - 1)]);
}

/// The same for one bit that is known when compiling, which takes a cheaper instruction.
template <class Lanes>
HWY_INLINE Lanes flip_lane_bit(Lanes vector, std::size_t bit) {
  if constexpr (width >= 2) {
    if (bit == 0) return hn::Reverse2(hn::DFromV<Lanes>(), vector);
  }
  if constexpr (width >= 4) {
    if (bit == 1) return SwapAdjacentBlocks(vector);
  }
  return hn::TableLookupLanes(vector, flip_of_lanes(std::size_t{1} << bit));
}

HWY_INLINE std::size_t parity(std::uint64_t bits) { return __builtin_parityll(bits); }

HWY_INLINE double sign_of(std::uint64_t bits) {
  static constexpr double signs[] = {1, -1};
  return signs[parity(bits)];
}

/// Hides where a pointer comes from. Otherwise GCC computes the address of each vector of a tile
/// ahead and keeps them on the stack, where a constant offset would do.
template <class Value>
HWY_INLINE Value* opaque(Value* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}

HWY_INLINE void load_tile(Tile& tile, const double* from) {
  from = opaque(from);
  FOR_TILE(j) tile[j] = hn::LoadU(tag, from + j * width);
}

HWY_INLINE void store_tile(const Tile& tile, double* to) {
  to = opaque(to);
  FOR_TILE(j) hn::StoreU(tile[j], tag, to + j * width);
}

/// data[i ^ x] for the indices i of vector `j` of the tile at `base`, but for the bits of x that
/// pick the lane.
HWY_INLINE Vector load_flipped(const double* data, std::size_t base, std::size_t j,
                               std::uint64_t x) {
  return hn::LoadU(
      tag, data + (base ^ (x & ~(tile_size - 1))) + ((j * width) ^ (x & (tile_size - width))));
}

struct Complexes {
  Vector re;
  Vector im;
};

HWY_INLINE Complexes load(Split from) { return {hn::LoadU(tag, from.re), hn::LoadU(tag, from.im)}; }

HWY_INLINE void store(Complexes values, Split to) {
  hn::StoreU(values.re, tag, to.re);
  hn::StoreU(values.im, tag, to.im);
}

HWY_INLINE Complexes times(Complexes a, Complexes b) {
  return {hn::NegMulAdd(a.im, b.im, hn::Mul(a.re, b.re)),
          hn::MulAdd(a.im, b.re, hn::Mul(a.re, b.im))};
}

HWY_INLINE Complexes times_conjugate(Complexes a, Complexes b) {
  return {hn::MulAdd(a.im, b.im, hn::Mul(a.re, b.re)),
          hn::NegMulAdd(a.re, b.im, hn::Mul(a.im, b.re))};
}

}  // namespace takens::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
