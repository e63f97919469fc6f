#include "readings.hpp"

#include <map>

namespace takens::lindblad {

void walsh_hadamard(double* values, std::size_t count, std::size_t width) {
  for (std::size_t half = width; half < count * width; half *= 2) {
    for (double* low = values; low < values + count * width; low += 2 * half) {
      for (std::size_t k = 0; k < half; ++k) {
        const double high = low[half + k];
        low[half + k] = low[k] - high;
        low[k] += high;
      }
    }
  }
}

MeasurementMap::MeasurementMap(const Experiment& experiment)
    : experiment_(experiment), terms_(experiment.measurements.size()) {
  std::map<PauliMasks, std::size_t> slots;
  const auto slot_of = [&](PauliMasks string) {
    const auto [place, fresh] = slots.try_emplace(string, strings_.size());
    if (fresh) strings_.push_back(string);
    return place->second;
  };
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const Measurement& measurement = experiment.measurements[k];
    for (const auto& [string, coefficient] : measurement.sum()) {
      terms_[k].push_back({slot_of(masks(string, experiment.qubits)), coefficient});
    }
    if (!measurement.is_outcomes()) continue;
    const PauliMasks basis = masks(measurement.basis(), experiment.qubits);
    const std::uint64_t support = basis.x | basis.z;
    // The subsets of the support, in increasing order.
    std::uint64_t subset = 0;
    do {
      terms_[k].push_back({slot_of({basis.x & subset, basis.z & subset}),
                           1 / static_cast<double>(measurement.size())});
      subset = (subset - support) & support;
    } while (subset != 0);
  }
  for (const Run& run : experiment.runs) {
    auto& times = times_.emplace_back();
    auto& indices = time_of_probe_.emplace_back();
    for (const Probe& probe : run.probes) {
      if (times.empty() || times.back() != probe.time) times.push_back(probe.time);
      indices.push_back(times.size() - 1);
    }
  }
}

std::size_t MeasurementMap::time_count() const {
  std::size_t count = 0;
  for (const auto& times : times_) count += times.size();
  return count;
}

std::vector<History> MeasurementMap::blank(double time_offset, std::size_t width) const {
  std::vector<History> histories;
  for (const auto& times : times_) {
    histories.push_back({times, strings_.size(), width,
                         std::vector<double>(times.size() * strings_.size() * width)});
    for (double& time : histories.back().times) time += time_offset;
  }
  return histories;
}

std::vector<double> MeasurementMap::rows(const std::vector<History>& histories) const {
  const std::size_t width = histories.empty() ? 1 : histories.front().width;
  std::vector<double> values(experiment_.rows() * width);
  double* out = values.data();
  for (std::size_t run = 0; run < histories.size(); ++run) {
    const std::vector<Probe>& probes = experiment_.runs[run].probes;
    for (std::size_t p = 0; p < probes.size(); ++p) {
      const auto of_slot = [&](std::size_t slot) {
        return histories[run].at(time_of_probe_[run][p], slot);
      };
      read(probes[p].measurement, of_slot, width, out);
      out += experiment_.measurements[probes[p].measurement].size() * width;
    }
  }
  return values;
}

void MeasurementMap::add_adjoint_sources(std::size_t run, std::span<const double> weights,
                                         History& adjoint_sources) const {
  const std::vector<Probe>& probes = experiment_.runs[run].probes;
  std::vector<double> mixed(weights.begin(), weights.end());
  double* first = mixed.data();
  for (std::size_t p = 0; p < probes.size(); ++p) {
    const Measurement& measurement = experiment_.measurements[probes[p].measurement];
    walsh_hadamard(first, measurement.size(), 1);
    const double* from = first;
    for (const auto [slot, weight] : terms_[probes[p].measurement]) {
      *adjoint_sources.at(time_of_probe_[run][p], slot) += weight * *from;
      if (measurement.is_outcomes()) ++from;
    }
    first += measurement.size();
  }
}

}  // namespace takens::lindblad
