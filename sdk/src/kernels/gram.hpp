#pragma once

#include <cstddef>

namespace takens::kernels {

/// Rows of a Gram matrix's factor are padded to a multiple of this many numbers.
inline constexpr std::size_t gram_padding = 8;

/// Adds the products of `count` rows, each of `stride` numbers, to gram[stride · a + b], for all
/// b ≤ a < `columns` and some b above.
void add_gram(const double* rows, std::size_t count, std::size_t columns, std::size_t stride,
              double* gram);

}  // namespace takens::kernels
