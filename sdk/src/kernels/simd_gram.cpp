// JᵀJ for a few dozen columns, where BLAS spends longer on packing them than on the products.

#include <algorithm>

#include "kernels/gram.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/simd_gram.cpp"
#include <hwy/foreach_target.h>

#include "kernels/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace takens::kernels::HWY_NAMESPACE {

void add_gram(const double* rows, std::size_t count, std::size_t columns, std::size_t stride,
              double* gram) {
  static_assert(gram_padding == tile_vectors);
  for (std::size_t a = 0; a < columns; a += tile_vectors) {
    for (std::size_t b = 0; b < std::min(columns, a + tile_vectors); b += width) {
      Tile sums;
      FOR_TILE(j) sums[j] = hn::LoadU(tag, gram + (a + j) * stride + b);
      for (const double* row = rows; row < rows + count * stride; row += stride) {
        const Vector right = hn::LoadU(tag, row + b);
        FOR_TILE(j) sums[j] = hn::MulAdd(hn::Set(tag, row[a + j]), right, sums[j]);
      }
      FOR_TILE(j) hn::StoreU(sums[j], tag, gram + (a + j) * stride + b);
    }
  }
}

}  // namespace takens::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace takens::kernels {

HWY_EXPORT(add_gram);

void add_gram(const double* rows, std::size_t count, std::size_t columns, std::size_t stride,
              double* gram) {
  HWY_DYNAMIC_DISPATCH(add_gram)(rows, count, columns, stride, gram);
}

}  // namespace takens::kernels
#endif
