#include "evolution/spectrum.hpp"

#include <armadillo>

namespace takens {
namespace {

/// The Jacobi rotation that makes the entry (p, q) zero.
struct Rotation {
  std::size_t p = 0;
  std::size_t q = 0;
  double c = 1;
  Complex s;
  double shift = 0;  ///< of the two diagonal entries, apart

  Rotation() = default;
  Rotation(std::size_t p, std::size_t q, Complex entry, double gap) : p(p), q(q) {
    const double square = std::norm(entry);
    const double ratio = 1 / (gap / 2 + std::copysign(std::sqrt(gap * gap / 4 + square), gap));
    shift = square * ratio;
    c = 1 / std::sqrt(1 + shift * ratio);
    s = c * ratio * entry;
  }

  void mix(Complex& first, Complex& second) const {
    const Complex kept = c * first - std::conj(s) * second;
    second = s * first + c * second;
    first = kept;
  }
};

/// Jacobi's method (Golub and Van Loan, Matrix Computations, chapter 8), since at these sizes
/// LAPACK's overhead and locks cost more than the work. Rotations of disjoint pairs come in rounds,
/// so that the processor overlaps their square roots.
template <std::size_t Size>
bool jacobi(const Complex* matrix, double scale, double* levels, Complex* vectors) {
  Complex a[Size][Size];  // by column
  for (std::size_t i = 0; i < Size * Size; ++i) a[i / Size][i % Size] = matrix[i] * (1 / scale);
  for (std::size_t i = 0; i < Size; ++i) levels[i] = a[i][i].real();
  // About 30 sweeps, far more than convergence takes. After them LAPACK takes over.
  constexpr std::size_t most_rounds = 30 * Size;
  // The entries are scaled to a mean size of about 1, so one with a smaller square is rounding
  // error.
  constexpr double negligible_square = 1e-33;
  for (std::size_t round = 0, idle = 0; idle < Size - 1; ++round) {
    if (round == most_rounds) return false;
    Rotation rotations[Size / 2];
    std::size_t count = 0;
    for (std::size_t p = 0; p < Size; ++p) {
      const std::size_t q = p ^ (1 + round % (Size - 1));
      if (p < q && std::norm(a[q][p]) > negligible_square)
        rotations[count++] = {p, q, a[q][p], levels[q] - levels[p]};
    }
    idle = count == 0 ? idle + 1 : 0;
    for (const Rotation rotation : std::span(rotations, count)) {
      const std::size_t p = rotation.p;
      const std::size_t q = rotation.q;
      levels[p] -= rotation.shift;
      levels[q] += rotation.shift;
      a[p][q] = a[q][p] = 0;
      for (std::size_t i = 0; i < Size; ++i) {
        rotation.mix(vectors[p * Size + i], vectors[q * Size + i]);
        if (i == p || i == q) continue;
        rotation.mix(a[p][i], a[q][i]);
        a[i][p] = std::conj(a[p][i]);
        a[i][q] = std::conj(a[q][i]);
      }
    }
  }
  for (std::size_t i = 0; i < Size; ++i) levels[i] *= scale;
  return true;
}

/// `vectors` starts as the identity.
bool decompose(std::vector<Complex>& matrix, std::size_t size, double* levels, Complex* vectors) {
  double scale = 1e-300;  // not 0, so that a matrix of zeros can be divided by it
  for (const Complex entry : matrix) scale += std::abs(entry.real()) + std::abs(entry.imag());
  if (!std::isfinite(scale)) return false;
  scale /= static_cast<double>(size * size);
  if (size == 2 && jacobi<2>(matrix.data(), scale, levels, vectors)) return true;
  if (size == 4 && jacobi<4>(matrix.data(), scale, levels, vectors)) return true;
  if (size == 8 && jacobi<8>(matrix.data(), scale, levels, vectors)) return true;
  arma::vec values;
  arma::cx_mat columns;
  const arma::cx_mat hermitian(matrix.data(), size, size, false, true);
  // Divide and conquer pays only on larger matrices.
  constexpr std::size_t largest_for_qr = 16;
  const char* method = size <= largest_for_qr ? "std" : "dc";
  if (std::ranges::all_of(matrix, [](Complex entry) { return entry.imag() == 0; })) {
    // A real matrix takes a third of the time.
    arma::mat real_columns;
    if (!arma::eig_sym(values, real_columns, arma::mat(arma::real(hermitian)), method))
      return false;
    columns = arma::conv_to<arma::cx_mat>::from(real_columns);
  } else if (!arma::eig_sym(values, columns, hermitian, method)) {
    return false;
  }
  std::ranges::copy(values, levels);
  std::ranges::copy(columns, vectors);
  return true;
}

}  // namespace

Spectrum::Spectrum(std::vector<Complex> matrix, std::size_t size)
    : size_(size), vectors_(size * size), numbers_(size + 8 * size * size + kernels::most_lanes) {
  for (std::size_t i = 0; i < size; ++i) vectors_[i * size + i] = 1;
  if (!decompose(matrix, size, numbers_.data(), vectors_.data()))
    std::fill_n(numbers_.begin(), size, NAN);
  double* to_eigenbasis = &numbers_[size];
  double* from_eigenbasis = to_eigenbasis + 4 * size * size;
  const auto write = [&](std::size_t row, std::size_t column, double value) {
    from_eigenbasis[row * 2 * size + column] = to_eigenbasis[column * 2 * size + row] = value;
  };
  for (std::size_t a = 0; a < size; ++a) {
    for (std::size_t i = 0; i < size; ++i) {
      const Complex entry = vectors_[a * size + i];
      write(i, a, entry.real());
      write(i, size + a, -entry.imag());
      write(size + i, a, entry.imag());
      write(size + i, size + a, entry.real());
    }
  }
}

kernels::Eigenbasis Spectrum::basis() const {
  const double* to_eigenbasis = &numbers_[size_];
  return {.size = size_,
          .levels = numbers_.data(),
          .from_eigenbasis = to_eigenbasis + 4 * size_ * size_,
          .to_eigenbasis = to_eigenbasis};
}

std::vector<Complex> Spectrum::unpack(std::span<const double> packed_gradient) const {
  // The gradient is stored row by row, so this is its transpose.
  const arma::mat transposed(packed_gradient.data(), size_, size_);
  const arma::cx_mat vectors(vectors_.data(), size_, size_);
  const arma::cx_mat adjoint = vectors.t();
  const arma::cx_mat result = vectors * arma::cx_mat(transposed, -transposed) * adjoint;
  return {result.begin(), result.end()};
}

}  // namespace takens
