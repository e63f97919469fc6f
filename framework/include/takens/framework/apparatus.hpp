#pragma once

#include <string>
#include <vector>

#include "takens/framework/dataset.hpp"

namespace takens {

/// The imperfections of an experiment, known or to be fitted. They work with every model.
struct Apparatus {
  /// One for each qubit, or empty for none.
  std::vector<ReadoutError> readout;
  bool fit_readout = false;
  /// The system evolves for time + time_offset.
  double time_offset = 0;
  bool fit_time_offset = false;
  /// Any of the letters x, y and z: each qubit starts turned about these axes, by fitted angles.
  std::string prep_rotation;
  /// The probability that each qubit starts in the opposite state.
  double prep_error = 0;
  bool fit_prep_error = false;
};

}  // namespace takens
