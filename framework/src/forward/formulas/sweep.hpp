#pragma once

#include "forward/formulas/pivots.hpp"
#include "forward/formulas/rows.hpp"
#include "forward/limits.hpp"
#include "forward/observations.hpp"

namespace takens {

/// An experiment with expressions, laid out so that it can be searched as one with a constant
/// Hamiltonian is. The data set outlives it.
struct Sweep {
  /// Throws InputError if the formulas can't be evaluated for some row.
  Sweep(const Model& model, const Formulas& formulas, const Dataset& data, const Chain& chain,
        const Limits& limits);

  /// Some row has a control or a sequence.
  bool is_swept = false;
  std::vector<Unknown> unknowns;
  std::vector<Pivot> pivots;
  /// Of each record; empty unless it is swept.
  std::vector<Placement> placements;

  /// The actions of these rows, with these weights, are the Hamiltonian that acts along the
  /// exposure.
  std::vector<Timing> leading_rows;
  std::vector<double> leading_weights;
  /// Whether a faster Hamiltonian may look like a slower one at even exposures. That isn't so for a
  /// ramp that is stretched in time, or for a single exposure.
  bool has_aliases = true;
  /// The leading rows differ in how long a ramp or a shaped pulse acts.
  bool has_stretched_pulse = false;
  /// A few rows that stand for all.
  std::vector<Timing> sample_rows;

  /// The unknowns at which one setting of the controls is at rest, as at the centre of a chevron.
  /// Those of the settings that respond most come more often. Empty if all are the origin.
  std::vector<std::vector<double>> resonances;
  /// Unknowns of a likely size, at which to estimate costs.
  std::vector<double> typical;

  /// Each control at its value of largest size. The Hamiltonian of a result is that at these.
  Condition reference;
  std::vector<double> reference_step_controls;
};

}  // namespace takens
