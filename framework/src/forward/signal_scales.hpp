#pragma once

#include <map>

#include "takens/framework/dataset.hpp"

namespace takens {

/// A signal may be in any unit, so a fit works on (signal - centre) / half_width, which lies
/// between -1 and 1 as an expectation does.
struct SignalScale {
  double centre = 0;
  double half_width = 1;
  /// What the data suggest for the gain, in the signal's unit.
  double likely_gain = 1;
};

/// The measured qubits, and the channel.
using SignalKey = std::pair<std::vector<std::size_t>, Channel>;

/// Of each signal in the data. The quadratures of one share a width, as they share their noise.
std::map<SignalKey, SignalScale> signal_scales(const Dataset& data);

}  // namespace takens
