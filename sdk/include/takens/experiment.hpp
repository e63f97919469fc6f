#pragma once

#include <cstddef>
#include <vector>

#include "takens/measurement.hpp"
#include "takens/state.hpp"

namespace takens {

/// Wait for `time`, then take `Experiment::measurements[measurement]`.
struct Probe {
  double time = 0;
  std::size_t measurement = 0;
};

/// All that is measured from one initial state. The probes are in order of time.
struct Run {
  State state;
  std::vector<Probe> probes;
};

/// What a model is asked to predict. Predictions come as rows: run by run, probe by probe,
/// Measurement::size() values a probe.
struct TAKENS_API Experiment {
  std::size_t qubits = 0;
  std::vector<Measurement> measurements;
  std::vector<Run> runs;
  /// The time offset is being fitted, so Point::time_offset will not stay 0.
  bool shifts_time = false;

  std::size_t rows() const;
  /// The first row of each run, and then rows().
  std::vector<std::size_t> run_starts() const;
  /// The largest |time|, or 1 if all times are 0.
  double time_scale() const;
};

}  // namespace takens
