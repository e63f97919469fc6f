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
// NOLINTBEGIN(bugprone-macro-parentheses): the first argument is declared here
#define FOR_BITS(index, count) \
  _Pragma("GCC unroll 8") for (std::size_t index = 0; index != (count); ++index)
// NOLINTEND(bugprone-macro-parentheses)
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
class Shuffles {
 public:
  HWY_INLINE Shuffles() {
    for (std::size_t flip = 0; flip < width; ++flip) {
      std::int64_t sources[width];
      for (std::size_t lane = 0; lane < width; ++lane) sources[lane] = lane ^ flip;
      indices_[flip] = hn::SetTableIndices(tag, sources);
    }
  }
  HWY_INLINE Vector operator()(Vector vector, std::size_t flip) const {
    return hn::TableLookupLanes(vector, indices_[flip]);
  }

 private:
  decltype(hn::SetTableIndices(tag, static_cast<const std::int64_t*>(nullptr))) indices_[width];
};

HWY_INLINE void load_tile(Tile& tile, const double* from) {
  FOR_TILE(j) tile[j] = hn::LoadU(tag, from + j * width);
}

HWY_INLINE void store_tile(const Tile& tile, double* to) {
  FOR_TILE(j) hn::StoreU(tile[j], tag, to + j * width);
}

/// data[i ^ x] for the indices i of vector `j` of the tile at `base`.
HWY_INLINE Vector load_flipped(const double* data, std::size_t base, std::size_t j, std::uint64_t x,
                               const Shuffles& shuffles) {
  const std::size_t start = (base + j * width) ^ (x & ~(width - 1));
  return shuffles(hn::LoadU(tag, data + start), x & (width - 1));
}

}  // namespace takens::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
