// Layers of one-qubit rotations and of phases.

#include <algorithm>

#include "kernels/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/simd_gates.cpp"
#include <hwy/foreach_target.h>

#include "kernels/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace takens::kernels::HWY_NAMESPACE {

/// Turns the index of the first 2^Bits vectors.
template <std::size_t Bits>
HWY_INLINE void turn_vectors(Tile& tile, const Vector* c, const Vector* s) {
  FOR_BITS(bit, Bits) FOR_BITS(j, std::size_t{1} << Bits) {
    const std::size_t partner = j | (std::size_t{1} << bit);
    if (partner == j) continue;
    const Vector upper = hn::NegMulAdd(s[bit], tile[partner], hn::Mul(c[bit], tile[j]));
    tile[partner] = hn::MulAdd(s[bit], tile[j], hn::Mul(c[bit], tile[partner]));
    tile[j] = upper;
  }
}

template <std::size_t Bits>
void turn_some_rows(double* data, std::size_t stride, std::size_t length, const Turn* turns) {
  Vector c[Bits];
  Vector s[Bits];
  FOR_BITS(bit, Bits) {
    c[bit] = hn::Set(tag, turns[bit].c);
    s[bit] = hn::Set(tag, turns[bit].s);
  }
  for (std::size_t i = 0; i < length; i += width) {
    Tile tile;
    FOR_BITS(j, std::size_t{1} << Bits) tile[j] = hn::LoadU(tag, data + i + j * stride);
    turn_vectors<Bits>(tile, c, s);
    FOR_BITS(j, std::size_t{1} << Bits) hn::StoreU(tile[j], tag, data + i + j * stride);
  }
}

void turn_rows(double* data, std::size_t stride, std::size_t length, std::span<const Turn> turns) {
  const std::size_t rows = std::size_t{1} << turns.size();
  for (std::size_t first = 0; first < turns.size(); first += 3) {
    const std::size_t bits = std::min<std::size_t>(3, turns.size() - first);
    const auto turn = bits == 3   ? &turn_some_rows<3>
                      : bits == 2 ? &turn_some_rows<2>
                                  : &turn_some_rows<1>;
    const std::size_t turned = ((std::size_t{1} << bits) - 1) << first;
    for (std::size_t row = 0; row < rows; ++row) {
      if ((row & turned) == 0) turn(data + row * stride, stride << first, length, &turns[first]);
    }
  }
}

void turn_low_bits(double* data, std::span<const Turn> turns) {
  const Shuffles shuffles;
  Vector c[lane_bits + 3];
  Vector s[lane_bits + 3];
  FOR_BITS(bit, lane_bits + 3) {
    double signed_sine[width];
    for (std::size_t lane = 0; lane < width; ++lane) {
      // Inside a vector the sine carries its sign: minus in the lanes whose bit is 0.
      const bool is_upper = (~lane & (width - 1) & (std::size_t{1} << bit)) != 0;
      signed_sine[lane] = is_upper ? -turns[bit].s : turns[bit].s;
    }
    c[bit] = hn::Set(tag, turns[bit].c);
    s[bit] = hn::LoadU(tag, signed_sine);
  }
  for (std::size_t base = 0; base < std::size_t{1} << turns.size(); base += tile_size) {
    Tile tile;
    load_tile(tile, data + base);
    FOR_BITS(bit, lane_bits) FOR_TILE(j) {
      const Vector partner = shuffles(tile[j], std::size_t{1} << bit);
      tile[j] = hn::MulAdd(s[bit], partner, hn::Mul(c[bit], tile[j]));
    }
    turn_vectors<3>(tile, c + lane_bits, s + lane_bits);
    store_tile(tile, data + base);
  }
  HWY_NAMESPACE::turn_rows(data, tile_size, tile_size, turns.subspan(lane_bits + 3));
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

void product_phases(Split out, std::complex<double> start,
                    std::span<const std::complex<double>> factors) {
  for (const auto factor : factors) start *= factor;
  out.re[0] = start.real();
  out.im[0] = start.imag();
  std::size_t filled = 1;
  for (const auto factor : factors) {
    const std::complex<double> step = std::conj(factor * factor);
    for (std::size_t i = 0; i < filled && filled < width; ++i) {
      const auto value = std::complex<double>(out.re[i], out.im[i]) * step;
      out.re[filled + i] = value.real();
      out.im[filled + i] = value.imag();
    }
    const Complexes steps{hn::Set(tag, step.real()), hn::Set(tag, step.imag())};
    for (std::size_t i = 0; i + width <= filled; i += width) {
      store(times(load(out + i), steps), out + (filled + i));
    }
    filled *= 2;
  }
}

void multiply(Split data, Split first, Split second, std::size_t count) {
  for (std::size_t i = 0; i < count; i += width) {
    store(times(load(data + i), times(load(first + i), load(second + i))), data + i);
  }
}

}  // namespace takens::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace takens::kernels {

HWY_EXPORT(turn_low_bits);
HWY_EXPORT(turn_rows);
HWY_EXPORT(product_phases);
HWY_EXPORT(multiply);

void turn_low_bits(double* data, std::span<const Turn> turns) {
  HWY_DYNAMIC_DISPATCH(turn_low_bits)(data, turns);
}

void turn_rows(double* data, std::size_t stride, std::size_t width, std::span<const Turn> turns) {
  HWY_DYNAMIC_DISPATCH(turn_rows)(data, stride, width, turns);
}

void product_phases(Split out, std::complex<double> start,
                    std::span<const std::complex<double>> factors) {
  HWY_DYNAMIC_DISPATCH(product_phases)(out, start, factors);
}

void multiply(Split data, Split first, Split second, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(multiply)(data, first, second, count);
}

}  // namespace takens::kernels
#endif
