#include "evolution/ket_evolution.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace takens {

KetEvolution::KetEvolution(const std::vector<PauliString>& terms, const Experiment& experiment) {
  // The adjoint sweep holds the most kets at once.
  constexpr double most_kets = 12;
  require_memory(most_kets * std::ldexp(16.0, static_cast<int>(experiment.qubits)),
                 fmt::format("evolving a state vector of {} qubits", experiment.qubits));
  space_ = kernels::Space::of(experiment.qubits);
  for (const PauliString& term : terms) strings_.push_back(masks(term, experiment.qubits));
  for (const Run& run : experiment.runs) {
    Route route{&run.state};
    for (auto probe = run.probes.begin(); probe != run.probes.end();) {
      const double time = probe->time;
      std::vector<std::size_t> indices;
      std::vector<const Measurement*> measurements;
      for (; probe != run.probes.end() && probe->time == time; ++probe) {
        indices.push_back(probe->measurement);
        measurements.push_back(&experiment.measurements[probe->measurement]);
      }
      const Meter& meter = meters_.try_emplace(indices, *space_, measurements).first->second;
      route.posts.push_back({time, &meter, route.rows});
      route.rows += meter.rows();
    }
    routes_.push_back(std::move(route));
  }
}

double KetEvolution::latest(double offset) const {
  double latest = 0;
  for (const Route& route : routes_) {
    for (const Checkpost& post : route.posts) {
      latest = std::max(latest, std::abs(post.time + offset));
    }
  }
  return latest;
}

Overlap KetEvolution::overlap() const {
  constexpr std::size_t most_qubits_side_by_side = 17;
  return space_->qubits() <= most_qubits_side_by_side ? Overlap::together : Overlap::one_by_one;
}

Cost KetEvolution::cost_of_passes(double passes, std::size_t parameters) const {
  const auto flips = std::ranges::count_if(strings_, [](PauliMasks bits) { return bits.x != 0; });
  const double pass = 1e-7 + 2e-10 * static_cast<double>(space_->plane() * (flips + 8));
  const double predict = passes * pass * static_cast<double>(routes_.size());
  return {predict, predict * static_cast<double>(parameters + 1), parameters};
}

std::vector<std::vector<double>> KetEvolution::for_runs(const At& at, std::size_t per_row,
                                                        std::size_t extra, const Work& work) const {
  const bool finite =
      std::isfinite(at.time_offset) &&
      std::ranges::all_of(at.coefficients, [](double c) { return std::isfinite(c); });
  const auto propagator = finite ? bind(at) : nullptr;
  const auto one_run = [&](std::size_t run) {
    std::vector<double> out(per_row * routes_[run].rows + extra, propagator ? 0.0 : NAN);
    if (propagator && routes_[run].rows > 0) work(*propagator, run, out);
    return out;
  };
  return spread(routes_.size(), one_run, overlap());
}

void KetEvolution::gather(const std::vector<std::vector<double>>& results,
                          std::span<double> values) const {
  auto next = values.begin();
  for (std::size_t run = 0; run < routes_.size(); ++run) {
    next = std::copy_n(results[run].begin(), routes_[run].rows, next);
  }
}

void KetEvolution::predict(const At& at, std::span<double> values) const {
  const Work work = [&](const Propagator& propagator, std::size_t run, std::span<double> out) {
    propagator.predict(routes_[run], out);
  };
  gather(for_runs(at, 1, 0, work), values);
}

void KetEvolution::time_derivative(const At& at, std::span<double> rates) const {
  const Work work = [&](const Propagator& propagator, std::size_t run, std::span<double> out) {
    propagator.time_derivative(routes_[run], out);
  };
  gather(for_runs(at, 1, 0, work), rates);
}

void KetEvolution::differentiate(const At& at, const std::vector<Direction>& along,
                                 std::span<double> values, std::span<double> derivatives) const {
  const Work work = [&](const Propagator& propagator, std::size_t run, std::span<double> out) {
    const std::size_t rows = routes_[run].rows;
    const auto columns = propagator.differentiate(routes_[run], along, out.first(rows));
    auto next = out.begin() + static_cast<std::ptrdiff_t>(rows);
    for (std::size_t row = 0; row < rows; ++row) {
      for (const auto& column : columns) *next++ = column[row];
    }
  };
  const auto results = for_runs(at, along.size() + 1, 0, work);
  gather(results, values);
  auto next = derivatives.begin();
  for (std::size_t run = 0; run < routes_.size(); ++run) {
    next = std::ranges::copy(std::span(results[run]).subspan(routes_[run].rows), next).out;
  }
}

void KetEvolution::gradient(const At& at, const Weigh& weigh, std::span<double> values,
                            std::span<double> gradient) const {
  const Work work = [&](const Propagator& propagator, std::size_t run, std::span<double> out) {
    const auto predicted = out.first(routes_[run].rows);
    const auto weights_of_run = [&] {
      std::vector<double> weights(predicted.size());
      weigh(run, predicted, weights);
      return weights;
    };
    propagator.gradient(routes_[run], predicted, weights_of_run, out.last(gradient.size()));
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
