#pragma once

#include "chip.hpp"
#include "takens/optimizer.hpp"

namespace takens::sitewise {

/// What all repairs of one search work with.
struct Tools {
  const Problem& problem;
  const Chip& chip;
  const Optimizer& direct;  ///< fits all times at once
  const Optimizer& brief;  ///< the same in a few steps, which qubits that are lost would only waste
  const Optimizer& windows;  ///< fits the early times first
  const Optimizer& hasty;    ///< the same in a few steps, for the many restarts
};

/// A change of one patch, found on the data around it. `task.start` is the whole chip's point.
struct Repair {
  /// Fits a qubit's own data from fresh starts, and takes the best of those to the wider patch. If
  /// it is `thorough`, the neighbours are fitted anew as well.
  static Repair by_restarts(const Tools& tools, std::size_t qubit, bool thorough, const Task& task);
  /// Reverses the sign of one coordinate.
  static Repair by_flip(const Tools& tools, arma::uword coordinate, const Task& task);
  /// Takes a patch from another fit of the whole chip.
  static Repair by_graft(const Tools& tools, const Patch& patch, const arma::vec& donor,
                         const Task& task);

  /// As numbers, for other ranks and for checkpoints.
  std::vector<double> packed() const;
  static Repair unpacked(const std::vector<double>& numbers);

  /// The new values of the wider patch's free coordinates. Empty if nothing else fits nearly as
  /// well.
  arma::vec values;
  double gain = 0;  ///< the fall in χ²
  /// A fresh start fitted the qubit's own data about as well as they are fitted now.
  bool is_confirmed = false;
  std::size_t evaluations = 0;
  double seconds = 0;
};

}  // namespace takens::sitewise
