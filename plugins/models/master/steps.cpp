#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "methods.hpp"
#include "takens/parallel.hpp"

namespace takens::lindblad {
namespace {

/// The most that Generator::norm × the length of a step may be.
/// Longer steps need fewer terms in all, but lose about exp(phase) roundings to cancellation.
constexpr double phase_per_step = 6;
/// The state and seven sensitivities go together, and fill one cache line for each string.
constexpr std::size_t block = 8;

double steps_for(double phase) { return std::max(1.0, std::ceil(phase / phase_per_step)); }

/// The highest power that a step needs. Sensitivities lag the state by one.
std::size_t order_for(double phase) {
  constexpr double negligible_term = 1e-16;  // the rounding error of the first term, which is 1
  std::size_t order = 1;
  for (double term = 1; term > negligible_term; ++order) term *= phase / static_cast<double>(order);
  return order;
}

/// A time of the history, as a fraction of the step that passes it.
struct SamplePoint {
  std::size_t time = 0;
  double fraction = 0;
};

/// Equal steps from 0 to the farthest time of one sign.
struct Segment {
  double step = 0;
  std::size_t order = 0;
  std::vector<std::vector<SamplePoint>> samples;  ///< of each step
};

std::vector<Segment> segments_to(const std::vector<double>& times, double norm) {
  std::vector<Segment> segments;
  for (const bool backwards : {false, true}) {
    if (times.empty()) break;
    const double end = backwards ? times.front() : times.back();
    if ((end < 0) != backwards) continue;
    const double steps = steps_for(norm * std::abs(end));
    Segment& segment =
        segments.emplace_back(Segment{end / steps, order_for(norm * std::abs(end) / steps)});
    segment.samples.resize(static_cast<std::size_t>(steps));
    for (std::size_t time = 0; time < times.size(); ++time) {
      if ((times[time] < 0) != backwards) continue;
      const double position = end == 0 ? 0 : times[time] / end * steps;
      const double step = std::min(std::floor(position), steps - 1);
      segment.samples[static_cast<std::size_t>(step)].push_back({time, position - step});
    }
  }
  return segments;
}

/// Sums the series of exp(A · step) on a state and up to Width - 1 sensitivities, string by string.
template <std::size_t Width>
class Stepper {
 public:
  Stepper(const Generator& generator, std::span<const Direction> sensitivities,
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
  void advance(const Segment& segment, const Visit& visit) {
    throw_if_stopped();
    term_ = state_;
    visit(term_);
    for (std::size_t power = 1; power <= segment.order; ++power) {
      const double scale = segment.step / static_cast<double>(power);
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
      for (const auto [part, weight] : sensitivities_[k].components) {
        for (const PartEntry& entry : generator_.sector.parts[part]) {
          const double source = scale * weight * entry.value * term_[entry.column * Width];
          next_[entry.row * Width + k + 1] += source;
          state_[entry.row * Width + k + 1] += source;
        }
      }
    }
  }

  const Generator& generator_;
  std::span<const Direction> sensitivities_;
  std::vector<double> state_;
  std::vector<double> next_;
  std::vector<double> term_;
};

/// Several blocks may follow one run; this one has the sensitivities from `first` on, and the
/// first block alone writes the expectations themselves.
template <std::size_t Width>
void evolve_block(const Generator& generator, const std::vector<double>& start,
                  std::span<const Direction> sensitivities, std::size_t first, History& history) {
  const std::vector<std::size_t>& measured = generator.sector.measured;
  std::vector<double> series;
  for (const Segment& segment : segments_to(history.times, generator.norm)) {
    Stepper<Width> stepper(generator, sensitivities, start);
    for (const std::vector<SamplePoint>& samples : segment.samples) {
      series.resize((segment.order + 1) * measured.size() * Width);
      double* end = series.data();
      stepper.advance(segment, [&](const std::vector<double>& term) {
        if (samples.empty()) return;
        for (const std::size_t row : measured) end = std::copy_n(&term[row * Width], Width, end);
      });
      for (const SamplePoint sample : samples) {
        for (std::size_t w = 0; w < measured.size(); ++w) {
          std::array<double, Width> sum{};
          for (std::size_t power = segment.order + 1; power-- > 0;) {
            const double* term = &series[(power * measured.size() + w) * Width];
#pragma GCC unroll 8
            for (std::size_t k = 0; k < Width; ++k) sum[k] = sum[k] * sample.fraction + term[k];
          }
          double* out = history.at(sample.time, w);
          if (first == 0) out[0] += sum[0];
          for (std::size_t k = 1; k < Width && k <= sensitivities.size(); ++k) {
            out[first + k] += sum[k];
          }
        }
      }
    }
  }
}

/// Takes `adjoint`, the derivative of the loss by the state after a step, to that before it, and
/// adds the derivative by each entry of the generator to `by_entry`.
void reverse_step(const Generator& generator, const Segment& segment,
                  const std::vector<SamplePoint>& samples, const std::vector<double>& before,
                  const History& adjoint_sources, std::vector<double>& adjoint,
                  std::vector<double>& by_entry) {
  const Sector& sector = generator.sector;
  std::vector<double> terms;
  terms.reserve((segment.order + 1) * sector.size());
  Stepper<1>(generator, {}, before).advance(segment, [&](const std::vector<double>& term) {
    terms.insert(terms.end(), term.begin(), term.end());
  });
  std::vector<double> by_higher(sector.size());
  std::vector<double> by_term;
  for (std::size_t power = segment.order + 1; power-- > 0;) {
    by_term = adjoint;
    for (const SamplePoint sample : samples) {
      const double share = std::pow(sample.fraction, static_cast<double>(power));
      for (std::size_t w = 0; w < sector.measured.size(); ++w) {
        by_term[sector.measured[w]] += share * *adjoint_sources.at(sample.time, w);
      }
    }
    const double* term = &terms[power * sector.size()];
    const double scale = segment.step / static_cast<double>(power + 1);
    for (std::size_t row = 0; row < sector.size(); ++row) {
      const double higher = scale * by_higher[row];
      for (auto at = sector.row_starts[row]; at < sector.row_starts[row + 1]; ++at) {
        by_term[sector.columns[at]] += higher * generator.values[at];
        by_entry[at] += higher * term[sector.columns[at]];
      }
    }
    by_higher.swap(by_term);
  }
  adjoint = by_higher;
}

}  // namespace

void evolve_by_steps(const Generator& generator, const Starts& starts,
                     std::span<const Direction> along, std::vector<History>& histories,
                     bool in_parallel) {
  constexpr std::size_t most = block - 1;
  const std::size_t blocks = std::max<std::size_t>(1, (along.size() + most - 1) / most);
  const auto task = [&](std::size_t index) {
    const std::size_t run = index / blocks;
    const auto rest = along.subspan(index % blocks * most);
    if (rest.empty()) {
      evolve_block<1>(generator, starts[run], {}, 0, histories[run]);
    } else {
      evolve_block<block>(generator, starts[run], rest.first(std::min(most, rest.size())),
                          index % blocks * most, histories[run]);
    }
  };
  if (in_parallel) {
    parallel_for(starts.size() * blocks, task);
  } else {
    for (std::size_t index = 0; index < starts.size() * blocks; ++index) task(index);
  }
}

double stepping_seconds(const Sector& sector, const ProblemSize& work) {
  // Nominal costs: of a block of sensitivities beside the state alone, of starting a run, and of
  // one multiply-add.
  constexpr double block_cost = 2.5;
  constexpr double run_seconds = 1e-6;
  constexpr double entry_seconds = 0.8e-9;
  const double steps = steps_for(work.phase);
  const auto order = static_cast<double>(order_for(work.phase / steps));
  const auto entries = static_cast<double>(sector.columns.size() + 2 * sector.size() + 10);
  const auto measured = static_cast<double>(sector.measured.size());
  const double passes =
      work.sensitivities == 0 ? 1 : 1 + block_cost * std::ceil(work.sensitivities / (block - 1));
  return run_seconds * work.runs +
         entry_seconds * passes * order * (work.runs * steps * entries + work.times * measured);
}

void backpropagate(const Generator& generator, const std::vector<double>& start,
                   const History& adjoint_sources, std::span<double> gradient) {
  std::vector<double> by_entry(generator.values.size());
  for (const Segment& segment : segments_to(adjoint_sources.times, generator.norm)) {
    // Dissipation can't be undone stably, so the state before each step is kept.
    Starts states{start};
    Stepper<1> stepper(generator, {}, start);
    while (states.size() < segment.samples.size()) {
      stepper.advance(segment, [](const std::vector<double>& /*term*/) {});
      states.push_back(stepper.state());
    }
    std::vector<double> adjoint(start.size());
    for (std::size_t step = states.size(); step-- > 0;) {
      reverse_step(generator, segment, segment.samples[step], states[step], adjoint_sources,
                   adjoint, by_entry);
    }
  }
  for (std::size_t part = 0; part < gradient.size(); ++part) {
    for (const PartEntry& entry : generator.sector.parts[part]) {
      gradient[part] += entry.value * by_entry[entry.place];
    }
  }
}

double adjoint_seconds(const Sector& sector, const ProblemSize& work) {
  constexpr double most_numbers_kept = 0x1p25;  // 256 MiB
  // In forward passes: one to keep the states, one to expand each step again, and two to go back.
  constexpr double adjoint_cost = 4;
  if (steps_for(work.phase) * static_cast<double>(sector.size()) > most_numbers_kept) {
    return std::numeric_limits<double>::infinity();
  }
  return adjoint_cost * stepping_seconds(sector, {work.phase, work.runs, work.times});
}

}  // namespace takens::lindblad
