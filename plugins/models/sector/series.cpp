// exp(-iHt) as a Chebyshev series: Tal-Ezer and Kosloff, J. Chem. Phys. 81, 3967 (1984). The
// polynomials don't depend on the time, so one recurrence serves all times. The derivatives obey
// the same recurrence, driven by the change of H.
#include <algorithm>
#include <armadillo>
#include <array>

#include "propagator.hpp"
#include "takens/parallel.hpp"

namespace takens::sector {
namespace {

/// A term of a smaller weight is lost in rounding, even after a derivative has magnified it.
constexpr double negligible_weight = 1e-16;
/// So many even terms, and as many odd ones, are added to the sums in one matrix product.
constexpr std::size_t terms_at_once = 16;
/// The numbers that the sums or the weights of one pass may hold: 64 MiB. Further times take
/// further passes.
constexpr double most_numbers = 0x1p23;

/// A vector holds, for each basis state, Width real parts, and if IsComplex as many imaginary ones.
template <std::size_t Width, bool IsComplex>
class Recurrence {
 public:
  static constexpr std::size_t stride = IsComplex ? 2 * Width : Width;

  Recurrence(const Hamiltonian& hamiltonian, std::span<const Direction> along)
      : hamiltonian_(hamiltonian), terms_(hamiltonian.terms), along_(along) {}

  /// next = factor · H · last - before. `before` may be null, or the same as `next`.
  void step(double factor, const double* last, const double* before, double* next) const {
    for (std::size_t row = 0; row < terms_.space.size(); ++row) {
      std::array<double, stride> sum = row_times(row, last);
#pragma GCC unroll 16
      for (std::size_t k = 0; k < stride; ++k)
        sum[k] = factor * sum[k] - (before != nullptr ? before[row * stride + k] : 0);
      std::ranges::copy(sum, next + row * stride);
    }
    for (std::size_t k = 0; k < along_.size(); ++k) {
      for (const auto [term, weight] : along_[k].components)
        add_source(terms_.matrices[term], factor * weight, last, next + 1 + k);
    }
  }

 private:
  std::array<double, stride> row_times(std::size_t row, const double* vector) const {
    std::array<double, stride> sum{};
    for (auto at = terms_.row_starts[row]; at < terms_.row_starts[row + 1]; ++at) {
      const double* from = vector + terms_.columns[at] * stride;
      const double real = hamiltonian_.real[at];
#pragma GCC unroll 16
      for (std::size_t k = 0; k < stride; ++k) sum[k] += real * from[k];
      if constexpr (IsComplex) {
        if (terms_.is_real) continue;
        const double imaginary = hamiltonian_.imaginary[at];
#pragma GCC unroll 8
        for (std::size_t k = 0; k < Width; ++k) {
          sum[k] -= imaginary * from[Width + k];
          sum[Width + k] += imaginary * from[k];
        }
      }
    }
    return sum;
  }

  static void add_source(const std::vector<Element>& matrix, double factor, const double* ket,
                         double* derivative) {
    for (const auto& [row, column, value] : matrix) {
      const double* from = ket + column * stride;
      double* to = derivative + row * stride;
      to[0] += factor * value.real() * from[0];
      if constexpr (IsComplex) {
        to[0] -= factor * value.imag() * from[Width];
        to[Width] += factor * (value.real() * from[Width] + value.imag() * from[0]);
      }
    }
  }

  const Hamiltonian& hamiltonian_;
  const Terms& terms_;
  std::span<const Direction> along_;
};

/// Of the even terms and of the odd ones: a column for each time.
std::array<arma::mat, 2> weights_for(std::span<const double> times, double radius) {
  std::vector<std::vector<double>> all;
  std::size_t count = 0;
  for (const double time : times)
    count = std::max(count,
                     all.emplace_back(chebyshev_weights(radius * time, negligible_weight)).size());
  std::array<arma::mat, 2> weights;
  for (arma::mat& half : weights) half.zeros((count + 1) / 2, times.size());
  for (std::size_t time = 0; time < all.size(); ++time) {
    for (std::size_t k = 0; k < all[time].size(); ++k)
      weights.at(k % 2).at(k / 2, time) = all[time][k];
  }
  return weights;
}

class Series final : public Propagator {
 public:
  using Propagator::Propagator;

  void evolve(std::span<const Complex> start, std::span<const double> times,
              std::span<const Direction> along, const Visit& visit) const override {
    const bool is_complex = !hamiltonian().terms.is_real ||
                            std::ranges::any_of(start, [](Complex z) { return z.imag() != 0; });
    constexpr std::array methods{&Series::sum<1, false>, &Series::sum<1, true>,
                                 &Series::sum<4, false>, &Series::sum<4, true>,
                                 &Series::sum<8, false>, &Series::sum<8, true>};
    const double latest = std::max(std::abs(times.front()), std::abs(times.back()));
    // The derivatives are divided by the radius, so it is kept from 0, even where H is.
    const double radius = std::max(hamiltonian().radius, latest > 0 ? 1 / latest : 1);
    const auto numbers = static_cast<double>(4 * start.size() * (along.empty() ? 1 : 8));
    const auto batch = static_cast<std::size_t>(1 + most_numbers / (numbers + 2 * radius * latest));
    for (std::size_t done = 0; done < times.size(); done += batch) {
      const auto some = times.subspan(done, std::min(batch, times.size() - done));
      const Pass pass{start, some, radius, weights_for(some, radius)};
      for_blocks(along, [&](std::size_t first, std::span<const Direction> block) {
        const std::size_t place = 2 * (block.empty() ? 0 : 1 + block.size() / 4);
        (this->*methods.at(place + (is_complex ? 1 : 0)))(
            pass, block,
            [&](std::size_t time, const Kets& kets) { visit(done + time, first, kets); });
      });
    }
  }

 private:
  /// What the blocks of directions share.
  struct Pass {
    std::span<const Complex> start;
    std::span<const double> times;
    double radius = 0;
    std::array<arma::mat, 2> weights;
  };

  /// The sums of the even terms and of the odd ones, with a column for each time.
  template <class Steps>
  static std::array<arma::mat, 2> sums_of(const Steps& steps, const arma::vec& first,
                                          const Pass& pass) {
    const auto& [start, times, radius, weights] = pass;
    const std::size_t pairs = weights[0].n_rows;
    const std::size_t kept = first.n_elem * terms_at_once > most_numbers ? 2 : terms_at_once;
    std::array<arma::mat, 2> sums;
    for (arma::mat& sum : sums) sum.zeros(first.n_elem, times.size());
    arma::mat even(first.n_elem, kept, arma::fill::none);
    arma::mat odd(first.n_elem, kept, arma::fill::none);
    even.col(0) = first;
    steps.step(1 / radius, even.colptr(0), nullptr, odd.colptr(0));
    for (std::size_t pair = 1; pair <= pairs; ++pair) {
      const std::size_t last = (pair - 1) % kept;
      if (last + 1 == kept || pair == pairs) {
        throw_if_stopped();
        sums[0] += even.head_cols(last + 1) * weights[0].rows(pair - 1 - last, pair - 1);
        sums[1] += odd.head_cols(last + 1) * weights[1].rows(pair - 1 - last, pair - 1);
      }
      if (pair == pairs) break;
      steps.step(2 / radius, odd.colptr(last), even.colptr(last), even.colptr(pair % kept));
      steps.step(2 / radius, even.colptr(pair % kept), odd.colptr(last), odd.colptr(pair % kept));
    }
    return sums;
  }

  template <std::size_t Width, bool IsComplex>
  void sum(const Pass& pass, std::span<const Direction> along,
           const std::function<void(std::size_t, const Kets&)>& visit) const {
    using Steps = Recurrence<Width, IsComplex>;
    constexpr std::size_t stride = Steps::stride;
    arma::vec first(pass.start.size() * stride);
    for (std::size_t row = 0; row < pass.start.size(); ++row) {
      first[row * stride] = pass.start[row].real();
      if constexpr (IsComplex) first[row * stride + Width] = pass.start[row].imag();
    }
    const auto sums = sums_of(Steps(hamiltonian(), along), first, pass);
    std::vector<double> real(pass.start.size() * Width);
    std::vector<double> imaginary(real.size());
    for (std::size_t time = 0; time < pass.times.size(); ++time) {
      // The ket is the even sum, less i times the odd one.
      const double* even = sums[0].colptr(time);
      const double* odd = sums[1].colptr(time);
      for (std::size_t at = 0; at < real.size(); at += Width, even += stride, odd += stride) {
#pragma GCC unroll 8
        for (std::size_t k = 0; k < Width; ++k) {
          real[at + k] = even[k] + (IsComplex ? odd[Width + k] : 0);
          imaginary[at + k] = (IsComplex ? even[Width + k] : 0) - odd[k];
        }
      }
      restore_phases(pass.times[time], Width, real.data(), imaginary.data());
      visit(time, {real.data(), imaginary.data(), Width});
    }
  }
};

}  // namespace

std::unique_ptr<Propagator> series_propagator(const Hamiltonian& hamiltonian, bool uses_threads) {
  return std::make_unique<Series>(hamiltonian, uses_threads);
}

double series_seconds(const Terms& terms, const Workload& work) {
  // A series needs a term for each radian of phase, and some more for its tail.
  constexpr double tail_terms = 25;
  // Nominal seconds for each term: of one entry of H, of one weight, and of one number of a sum.
  constexpr double entry_seconds = 1e-9;
  constexpr double weight_seconds = 1.2e-8;
  constexpr double sum_seconds = 6e-11;
  // A block of derivatives takes so many times as long as the ket alone, for its entries.
  constexpr double block_cost = 4;
  const double blocks = std::max(1.0, std::ceil(work.directions / most_directions));
  const double width = work.directions == 0 ? 1 : most_directions + 1;
  const auto size = static_cast<double>(terms.space.size());
  const double entries = static_cast<double>(terms.columns.size()) + size;
  const double each_block =
      work.runs * entries * entry_seconds * (work.directions == 0 ? 1 : block_cost) +
      work.times * sum_seconds * size * width;
  return (work.phase + tail_terms) * (blocks * each_block + work.times * weight_seconds);
}

}  // namespace takens::sector
