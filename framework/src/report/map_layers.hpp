#pragma once

#include <string>
#include <vector>

#include "takens/framework/result.hpp"

namespace takens::report {

/// One value on the map of a chip.
struct MapMark {
  std::vector<std::size_t> qubits;  ///< a site, or the two ends of a bond in order
  std::string name;
  double value = 0;  ///< NaN if the data don't determine it
  bool is_lower_limit = false;
};

/// The values of one kind, such as all ZZ couplings or all T1, which share a panel.
struct MapLayer {
  std::string title;
  std::vector<MapMark> marks;
  bool is_signed = true;
};

/// Those of the qubits that have a position.
std::vector<MapLayer> map_layers(const Result& result);

}  // namespace takens::report
