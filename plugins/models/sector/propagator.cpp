#include "propagator.hpp"

#include "takens/parallel.hpp"

namespace takens::sector {

void Propagator::for_blocks(
    std::span<const Direction> along,
    const std::function<void(std::size_t, std::span<const Direction>)>& work) const {
  const std::size_t blocks =
      std::max<std::size_t>(1, (along.size() + most_directions - 1) / most_directions);
  const auto task = [&](std::size_t block) {
    const std::size_t first = block * most_directions;
    work(first, along.subspan(first, std::min(most_directions, along.size() - first)));
  };
  if (uses_threads_) return parallel_for(blocks, task);
  for (std::size_t block = 0; block < blocks; ++block) task(block);
}

void Propagator::restore_phases(double time, std::size_t width, double* real,
                                double* imaginary) const {
  const std::vector<std::size_t>& starts = hamiltonian_.terms.space.sector_starts();
  const std::vector<double>& centres = hamiltonian_.centres;
  for (std::size_t sector = 1; sector < centres.size(); ++sector) {
    const Complex phase = std::polar(1.0, (centres[0] - centres[sector]) * time);
    for (std::size_t k = starts[sector] * width; k < starts[sector + 1] * width; ++k) {
      const double turned = phase.real() * real[k] - phase.imag() * imaginary[k];
      imaginary[k] = phase.real() * imaginary[k] + phase.imag() * real[k];
      real[k] = turned;
    }
  }
}

std::unique_ptr<Propagator> cheaper_propagator(const Hamiltonian& hamiltonian,
                                               const Workload& work) {
  // In radians. Beyond the first, rounding error leaves too few digits of a phase. A search may try
  // a point beyond the second, and must then get NaN in place of a long wait for the series.
  constexpr double largest_phase = 1e10;
  constexpr double largest_series_phase = 1e5;
  if (!(work.phase <= largest_phase)) return nullptr;
  const double by_series = series_seconds(hamiltonian.terms, work);
  const double by_eigenbasis = eigenbasis_seconds(hamiltonian.terms, work);
  if (work.phase <= largest_series_phase && by_series <= by_eigenbasis)
    return series_propagator(hamiltonian, by_series > seconds_worth_threads);
  return std::isfinite(by_eigenbasis)
             ? eigenbasis_propagator(hamiltonian, by_eigenbasis > seconds_worth_threads)
             : nullptr;
}

}  // namespace takens::sector
