#include "evolution/ket_evolution.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>

#include "takens/runtime.hpp"

namespace takens {
namespace {

bool is_real(const State& state) {
  const auto all_real = [](const auto& amplitudes) {
    return std::ranges::all_of(amplitudes, [](Complex value) { return value.imag() == 0; });
  };
  return state.is_product() ? std::ranges::all_of(state.sites(), all_real)
                            : all_real(state.amplitudes());
}

double seconds_of_pass(const kernels::Space& space, const std::vector<PauliMasks>& strings) {
  std::set<PauliMasks> flips;
  for (const auto [x, z] : strings) {
    // The X and Y of a qubit mostly merge into one term.
    if (x != 0) flips.insert({x, std::has_single_bit(x | z) ? 0 : z});
  }
  // Nominal seconds for one amplitude and one off-diagonal term. A ket that outgrows the cache is
  // slower.
  constexpr std::size_t most_cached_qubits = 16;
  constexpr double seconds_in_cache = 1.2e-10;
  constexpr double seconds_in_memory = 2.5e-10;
  // What any pass costs: for the call, and in terms for loading, storing and the diagonal.
  constexpr double call_seconds = 1e-7;
  constexpr std::size_t overhead_terms = 8;
  const double each = space.qubits() <= most_cached_qubits ? seconds_in_cache : seconds_in_memory;
  return call_seconds + each * static_cast<double>(space.plane() * (flips.size() + overhead_terms));
}

}  // namespace

KetEvolution::KetEvolution(const std::vector<PauliString>& terms, const Experiment& experiment)
    : starts_(experiment.run_starts()) {
  // The adjoint sweep holds the most kets at once.
  constexpr double most_kets = 12;
  require_memory(most_kets * std::ldexp(16.0, static_cast<int>(experiment.qubits)),
                 fmt::format("evolving a state vector of {} qubits", experiment.qubits));
  space_ = kernels::Space::of(experiment.qubits);
  for (const PauliString& term : terms) strings_.push_back(masks(term, experiment.qubits));
  pass_seconds_ = seconds_of_pass(*space_, strings_);
  for (const Run& run : experiment.runs) {
    Trajectory trajectory{.state = &run.state, .starts_real = is_real(run.state)};
    for (auto probe = run.probes.begin(); probe != run.probes.end();) {
      const double time = probe->time;
      std::vector<std::size_t> indices;
      std::vector<const Measurement*> measurements;
      for (; probe != run.probes.end() && probe->time == time; ++probe) {
        indices.push_back(probe->measurement);
        measurements.push_back(&experiment.measurements[probe->measurement]);
      }
      const MeasurementSet& set =
          measurement_sets_.try_emplace(indices, *space_, measurements).first->second;
      trajectory.samples.push_back({time, &set, trajectory.rows});
      trajectory.rows += set.rows();
    }
    trajectories_.push_back(std::move(trajectory));
  }
}

double KetEvolution::latest(double offset) const {
  double latest = 0;
  for (const Trajectory& trajectory : trajectories_) {
    for (const SampleTime& sample : trajectory.samples) {
      latest = std::max(latest, std::abs(sample.time + offset));
    }
  }
  return latest;
}

Overlap KetEvolution::overlap() const {
  // Tasks that run side by side each hold their own kets. A larger ket is instead divided among the
  // threads, which takes less memory.
  constexpr std::size_t most_qubits_side_by_side = 17;
  return space_->qubits() <= most_qubits_side_by_side ? Overlap::together : Overlap::one_by_one;
}

void KetEvolution::spread_columns(std::size_t count, const SpreadTask& column,
                                  std::span<double> matrix) const {
  // Long columns go in batches, so that there is no second copy of the whole matrix.
  constexpr std::size_t numbers_per_batch = std::size_t{1} << 22U;  // 32 MiB
  constexpr std::size_t fewest_columns = 8;  // so that there are tasks to share out
  const std::size_t rows = matrix.size() / count;
  const std::size_t batch = std::max<std::size_t>(fewest_columns, numbers_per_batch / rows);
  for (std::size_t first = 0; first < count; first += batch) {
    const auto columns = spread(
        std::min(batch, count - first), [&](std::size_t k) { return column(first + k); },
        overlap());
    // Many columns lie a power of two apart, and would push each other out of the cache.
    constexpr std::size_t rows_at_once = 64;
    for (std::size_t top = 0; top < rows; top += rows_at_once) {
      for (std::size_t k = 0; k < columns.size(); ++k) {
        for (std::size_t row = top; row < std::min(rows, top + rows_at_once); ++row)
          matrix[row * count + first + k] = columns[k][row];
      }
    }
  }
}

std::unique_ptr<Propagator> KetEvolution::bind_if_finite(const At& at) const {
  const auto finite = [](double value) { return std::isfinite(value); };
  return finite(at.time_offset) && std::ranges::all_of(at.coefficients, finite) ? bind(at)
                                                                                : nullptr;
}

std::vector<std::vector<double>> KetEvolution::for_runs(const At& at, std::size_t per_row,
                                                        std::size_t extra, const Work& work) const {
  const auto propagator = bind_if_finite(at);
  const auto one_run = [&](std::size_t run) {
    std::vector<double> out(per_row * trajectories_[run].rows + extra, propagator ? 0.0 : NAN);
    if (propagator && trajectories_[run].rows > 0) work(*propagator, run, out);
    return out;
  };
  return spread(trajectories_.size(), one_run, overlap());
}

void KetEvolution::gather(const std::vector<std::vector<double>>& results,
                          std::span<double> values) const {
  auto next = values.begin();
  for (std::size_t run = 0; run < trajectories_.size(); ++run) {
    next = std::copy_n(results[run].begin(), trajectories_[run].rows, next);
  }
}

void KetEvolution::predict(const At& at, std::span<double> values) const {
  const Work work = [&](const Propagator& propagator, std::size_t run, std::span<double> out) {
    propagator.predict(trajectories_[run], out);
  };
  gather(for_runs(at, 1, 0, work), values);
}

void KetEvolution::time_derivative(const At& at, std::span<double> rates) const {
  const Work work = [&](const Propagator& propagator, std::size_t run, std::span<double> out) {
    propagator.time_derivative(trajectories_[run], out);
  };
  gather(for_runs(at, 1, 0, work), rates);
}

void KetEvolution::differentiate_in_place(const At& at, const std::vector<Direction>& along,
                                          std::span<double> values,
                                          std::span<double> derivatives) const {
  const auto propagator = bind_if_finite(at);
  if (!propagator) {
    for (const auto out : {values, derivatives}) std::ranges::fill(out, NAN);
    return;
  }
  const auto one_run = [&](std::size_t run) {
    const std::size_t rows = trajectories_[run].rows;
    if (rows > 0) {
      propagator->differentiate(
          trajectories_[run], along, values.subspan(starts_[run], rows),
          derivatives.subspan(starts_[run] * along.size(), rows * along.size()));
    }
    return std::vector<double>();
  };
  spread(trajectories_.size(), one_run, overlap());
}

void KetEvolution::differentiate(const At& at, const std::vector<Direction>& along,
                                 std::span<double> values, std::span<double> derivatives) const {
  if (along.empty()) return predict(at, values);
  if (runtime::ranks() == nullptr) return differentiate_in_place(at, along, values, derivatives);
  const Work work = [&](const Propagator& propagator, std::size_t run, std::span<double> out) {
    const std::size_t rows = trajectories_[run].rows;
    propagator.differentiate(trajectories_[run], along, out.first(rows), out.subspan(rows));
  };
  const auto results = for_runs(at, along.size() + 1, 0, work);
  gather(results, values);
  auto next = derivatives.begin();
  for (std::size_t run = 0; run < trajectories_.size(); ++run) {
    next = std::ranges::copy(std::span(results[run]).subspan(trajectories_[run].rows), next).out;
  }
}

void KetEvolution::gradient(const At& at, const Weigh& weigh, std::span<double> values,
                            std::span<double> gradient) const {
  const Work work = [&](const Propagator& propagator, std::size_t run, std::span<double> out) {
    const auto predicted = out.first(trajectories_[run].rows);
    const auto weights_of_run = [&] {
      std::vector<double> weights(predicted.size());
      weigh(run, predicted, weights);
      return weights;
    };
    propagator.gradient(trajectories_[run], predicted, weights_of_run, out.last(gradient.size()));
  };
  const auto results = for_runs(at, 1, gradient.size(), work);
  gather(results, values);
  std::ranges::fill(gradient, 0.0);
  for (const auto& result : results) {
    std::ranges::transform(gradient, std::span(result).last(gradient.size()), gradient.begin(),
                           std::plus());
  }
}

}  // namespace takens
