#pragma once

#include <vector>

#include "takens/quantum_problem.hpp"

namespace takens::scan {

/// A frequency at which a damped sinusoid fits the traces better than at its neighbours.
struct Fringe {
  double frequency = 0;  ///< angular
  /// The share of the traces' variance that it leaves, with an amplitude, a phase and a baseline
  /// for each trace.
  double left = 1;
};

/// A periodogram that allows for decay. At each frequency and each of a few rates, the amplitudes
/// are linear parameters, and are solved outright.
class FringeScan {
 public:
  /// The grid has this many points in π / span, half the width of a peak, so that it misses none.
  static constexpr double oversampling = 4;

  FringeScan(const std::vector<Trace>& traces, double span, double highest);

  /// The best first.
  const std::vector<Fringe>& fringes() const { return fringes_; }
  std::size_t values() const { return values_; }
  /// Nominal.
  double seconds() const { return seconds_; }

 private:
  std::vector<Fringe> fringes_;
  std::size_t values_ = 0;
  double seconds_ = 0;
};

}  // namespace takens::scan
