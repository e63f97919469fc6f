#include "methods.hpp"

#include <algorithm>
#include <cmath>

namespace takens::lindblad {

EvenTimes::EvenTimes(const std::vector<double>& times, std::size_t first, double latest) {
  // Each product along them adds rounding error, so their number has a limit.
  constexpr std::size_t most_times = 48;
  constexpr double time_rounding = 1e-15;
  last = std::min(first + most_times, times.size()) - 1;
  step = (times[last] - times[first]) / static_cast<double>(std::max<std::size_t>(last - first, 1));
  for (std::size_t k = first + 1; k < last; ++k) {
    const double even = times[first] + static_cast<double>(k - first) * step;
    if (std::abs(times[k] - even) > time_rounding * latest) last = first;
  }
}

bool can_step(const Sector& sector, const ProblemSize& work) {
  // In radians. Between the two, the nominal time of one run decides.
  constexpr double phase_always_stepped = 2e3;
  constexpr double phase_never_stepped = 1e6;
  constexpr double most_seconds = 60;
  if (work.phase <= phase_always_stepped) return true;
  return work.phase <= phase_never_stepped &&
         stepping_seconds(sector, {work.phase, 1}) < most_seconds;
}

double least_seconds(const Sector& sector, const ProblemSize& work) {
  return std::min(stepping_seconds(sector, work), modes_seconds(sector, work));
}

std::optional<double> evolve_cheaply(const Generator& generator, const Starts& starts,
                                     std::span<const Direction> along, const ProblemSize& work,
                                     double latest, std::vector<History>& histories) {
  // Beyond this many radians, rounding error leaves too few digits of a phase.
  constexpr double largest_phase = 1e10;
  // A search may drive a rate towards infinity, to erase what its model can't explain. Where the
  // modes fail there, steps through over this many decay times would take it minutes.
  constexpr double most_stepped_decays = 2e3;
  const Sector& sector = generator.sector;
  if (starts.empty()) return 0;
  if (!(work.phase <= largest_phase)) return std::nullopt;
  if (sector.size() == 2) {
    evolve_pair(generator, starts, along, histories, latest);
    return modes_seconds(sector, work);
  }
  const double stepping = stepping_seconds(sector, work);
  if (const double by_modes = modes_seconds(sector, work); by_modes < stepping) {
    if (evolve_by_modes(generator, starts, along, histories, latest)) return by_modes;
    if (generator.damping * latest > most_stepped_decays) return std::nullopt;
  }
  if (!can_step(sector, work)) return std::nullopt;
  evolve_by_steps(generator, starts, along, histories, stepping > seconds_worth_threads);
  return stepping;
}

}  // namespace takens::lindblad
