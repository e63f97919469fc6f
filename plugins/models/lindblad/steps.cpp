#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "methods.hpp"
#include "takens/parallel.hpp"

namespace takens::lindblad {
namespace {

/// Longer steps need fewer terms in all, but lose about exp(reach) roundings to cancellation.
constexpr double reach_of_a_step = 6;
/// The state and seven sensitivities go together, and fill one cache line a string.
constexpr std::size_t block = 8;

double steps_for(double reach) { return std::max(1.0, std::ceil(reach / reach_of_a_step)); }

/// The highest power that a step needs. Sensitivities lag the state by one.
std::size_t order_for(double reach) {
  std::size_t order = 1;
  for (double term = 1; term > 1e-16; ++order) term *= reach / static_cast<double>(order);
  return order;
}

/// A time of the history, as a fraction of the step that passes it.
struct Stop {
  std::size_t time = 0;
  double fraction = 0;
};

/// Equal steps from 0 to the farthest time of one sign.
struct Leg {
  double step = 0;
  std::size_t order = 0;
  std::vector<std::vector<Stop>> stops;  ///< of each step
};

std::vector<Leg> legs_to(const std::vector<double>& times, double norm) {
  std::vector<Leg> legs;
  for (const bool backwards : {false, true}) {
    if (times.empty()) break;
    const double end = backwards ? times.front() : times.back();
    if ((end < 0) != backwards) continue;
    const double steps = steps_for(norm * std::abs(end));
    Leg& leg = legs.emplace_back(Leg{end / steps, order_for(norm * std::abs(end) / steps)});
    leg.stops.resize(static_cast<std::size_t>(steps));
    for (std::size_t time = 0; time < times.size(); ++time) {
      if ((times[time] < 0) != backwards) continue;
      const double position = end == 0 ? 0 : times[time] / end * steps;
      const double step = std::min(std::floor(position), steps - 1);
      leg.stops[static_cast<std::size_t>(step)].push_back({time, position - step});
    }
  }
  return legs;
}

/// Sums the series of exp(A · step) on a state and up to Width - 1 sensitivities, string by string.
template <std::size_t Width>
class Stepper {
 public:
  Stepper(const Generator& generator, std::span<const Sensitivity> sensitivities,
          const std::vector<double>& start)
      : generator_(generator),
        sensitivities_(sensitivities),
        state_(start.size() * Width),
        next_(state_.size()) {
    for (std::size_t row = 0; row < start.size(); ++row) state_[row * Width] = start[row];
  }

  const std::vector<double>& state() const { return state_; }

  /// Takes one step, and shows `visit` each term of the series in turn.
  template <class Visit>
  void advance(const Leg& leg, const Visit& visit) {
    throw_if_stopped();
    term_ = state_;
    visit(term_);
    for (std::size_t power = 1; power <= leg.order; ++power) {
      const double scale = leg.step / static_cast<double>(power);
      multiply(scale);
      add_sources(scale);
      term_.swap(next_);
      visit(term_);
    }
  }

 private:
  void multiply(double scale) {
    const Sector& sector = generator_.sector;
    for (std::size_t row = 0; row < sector.size(); ++row) {
      std::array<double, Width> sum{};
      for (auto at = sector.row_starts[row]; at < sector.row_starts[row + 1]; ++at) {
        const double value = generator_.values[at];
        const double* from = &term_[sector.columns[at] * Width];
#pragma GCC unroll 8
        for (std::size_t k = 0; k < Width; ++k) sum[k] += value * from[k];
      }
      double* next = &next_[row * Width];
      double* state = &state_[row * Width];
#pragma GCC unroll 8
      for (std::size_t k = 0; k < Width; ++k) next[k] = sum[k] *= scale;
#pragma GCC unroll 8
      for (std::size_t k = 0; k < Width; ++k) state[k] += sum[k];
    }
  }

  /// A sensitivity is driven by (the change of A) · state.
  void add_sources(double scale) {
    for (std::size_t k = 0; k < sensitivities_.size(); ++k) {
      for (const auto [part, weight] : sensitivities_[k].direction->components) {
        for (const Link& link : generator_.sector.parts[part]) {
          const double source = scale * weight * link.value * term_[link.column * Width];
          next_[link.row * Width + k + 1] += source;
          state_[link.row * Width + k + 1] += source;
        }
      }
    }
  }

  const Generator& generator_;
  std::span<const Sensitivity> sensitivities_;
  std::vector<double> state_;
  std::vector<double> next_;
  std::vector<double> term_;
};

/// Several blocks may follow one run; only that `with_values` writes the expectations themselves.
template <std::size_t Width>
void follow_block(const Generator& generator, const std::vector<double>& start,
                  std::span<const Sensitivity> sensitivities, bool with_values, History& history) {
  const std::vector<Watch>& watched = generator.sector.watched;
  std::vector<double> series;
  for (const Leg& leg : legs_to(history.times, generator.norm)) {
    Stepper<Width> stepper(generator, sensitivities, start);
    for (const std::vector<Stop>& stops : leg.stops) {
      series.resize((leg.order + 1) * watched.size() * Width);
      double* end = series.data();
      stepper.advance(leg, [&](const std::vector<double>& term) {
        if (stops.empty()) return;
        for (const Watch watch : watched) end = std::copy_n(&term[watch.row * Width], Width, end);
      });
      for (const Stop stop : stops) {
        for (std::size_t w = 0; w < watched.size(); ++w) {
          std::array<double, Width> sum{};
          for (std::size_t power = leg.order + 1; power-- > 0;) {
            const double* term = &series[(power * watched.size() + w) * Width];
#pragma GCC unroll 8
            for (std::size_t k = 0; k < Width; ++k) sum[k] = sum[k] * stop.fraction + term[k];
          }
          double* out = history.at(stop.time, watched[w].slot);
          if (with_values) out[0] += sum[0];
          for (std::size_t k = 1; k < Width && k <= sensitivities.size(); ++k) {
            out[sensitivities[k - 1].column] += sum[k];
          }
        }
      }
    }
  }
}

/// Takes `pull`, the derivative of the loss by the state after a step, to that before it, and adds
/// the derivative by each entry of the generator to `by_entry`.
void reverse_step(const Generator& generator, const Leg& leg, const std::vector<Stop>& stops,
                  const std::vector<double>& before, const History& pulls,
                  std::vector<double>& pull, std::vector<double>& by_entry) {
  const Sector& sector = generator.sector;
  std::vector<double> terms;
  terms.reserve((leg.order + 1) * sector.size());
  Stepper<1>(generator, {}, before).advance(leg, [&](const std::vector<double>& term) {
    terms.insert(terms.end(), term.begin(), term.end());
  });
  std::vector<double> by_higher(sector.size());
  std::vector<double> by_term;
  for (std::size_t power = leg.order + 1; power-- > 0;) {
    by_term = pull;
    for (const Stop stop : stops) {
      const double share = std::pow(stop.fraction, static_cast<double>(power));
      for (const Watch watch : sector.watched) {
        by_term[watch.row] += share * *pulls.at(stop.time, watch.slot);
      }
    }
    const double* term = &terms[power * sector.size()];
    const double scale = leg.step / static_cast<double>(power + 1);
    for (std::size_t row = 0; row < sector.size(); ++row) {
      const double higher = scale * by_higher[row];
      for (auto at = sector.row_starts[row]; at < sector.row_starts[row + 1]; ++at) {
        by_term[sector.columns[at]] += higher * generator.values[at];
        by_entry[at] += higher * term[sector.columns[at]];
      }
    }
    by_higher.swap(by_term);
  }
  pull = by_higher;
}

}  // namespace

void follow_by_steps(const Generator& generator, const Starts& starts,
                     std::span<const Sensitivity> sensitivities, std::vector<History>& histories,
                     bool in_parallel) {
  constexpr std::size_t most = block - 1;
  const std::size_t blocks = std::max<std::size_t>(1, (sensitivities.size() + most - 1) / most);
  const auto task = [&](std::size_t index) {
    const std::size_t run = index / blocks;
    const auto rest = sensitivities.subspan(index % blocks * most);
    if (rest.empty()) {
      follow_block<1>(generator, starts[run], {}, true, histories[run]);
    } else {
      follow_block<block>(generator, starts[run], rest.first(std::min(most, rest.size())),
                          index % blocks == 0, histories[run]);
    }
  };
  if (in_parallel) {
    parallel_for(starts.size() * blocks, task);
  } else {
    for (std::size_t index = 0; index < starts.size() * blocks; ++index) task(index);
  }
}

double stepping_seconds(const Sector& sector, const Load& load) {
  const double steps = steps_for(load.reach);
  const auto order = static_cast<double>(order_for(load.reach / steps));
  const auto entries = static_cast<double>(sector.columns.size() + 2 * sector.size() + 10);
  const auto watched = static_cast<double>(sector.watched.size());
  const double passes =
      load.sensitivities == 0 ? 1 : 1 + 2.5 * std::ceil(load.sensitivities / (block - 1));
  return 1e-6 * load.runs +
         0.8e-9 * passes * order * (load.runs * steps * entries + load.times * watched);
}

void pull_back(const Generator& generator, const std::vector<double>& start, const History& pulls,
               std::span<double> gradient) {
  std::vector<double> by_entry(generator.values.size());
  for (const Leg& leg : legs_to(pulls.times, generator.norm)) {
    // Dissipation can't be undone stably, so the state before each step is kept.
    Starts states{start};
    Stepper<1> stepper(generator, {}, start);
    while (states.size() < leg.stops.size()) {
      stepper.advance(leg, [](const std::vector<double>& /*term*/) {});
      states.push_back(stepper.state());
    }
    std::vector<double> pull(start.size());
    for (std::size_t step = states.size(); step-- > 0;) {
      reverse_step(generator, leg, leg.stops[step], states[step], pulls, pull, by_entry);
    }
  }
  for (std::size_t part = 0; part < gradient.size(); ++part) {
    for (const Link& link : generator.sector.parts[part]) {
      gradient[part] += link.value * by_entry[link.place];
    }
  }
}

double pulling_seconds(const Sector& sector, const Load& load) {
  constexpr double most_numbers_kept = 0x1p25;
  if (steps_for(load.reach) * static_cast<double>(sector.size()) > most_numbers_kept) {
    return std::numeric_limits<double>::infinity();
  }
  return 4 * stepping_seconds(sector, {load.reach, load.runs, load.times});
}

}  // namespace takens::lindblad
