#pragma once

#include "forward/formulas/pivots.hpp"
#include "forward/formulas/rows.hpp"
#include "forward/formulas/sensitivity.hpp"
#include "forward/limits.hpp"

namespace takens {

/// A new parameter that an expression adds to a control, as f0 in `f - f0`.
struct Centre {
  std::size_t unknown = 0;
  std::size_t control = 0;
  double sign = 1;  ///< the sum is 0 where the parameter is sign · control

  double value_at(const Condition& condition) const { return sign * condition.controls[control]; }
};

/// The unknowns of some formulas. A new parameter may be 1e-4 or 5e6, so each gets its kind, scale
/// and start from what it does to the system.
struct ScaledUnknowns {
  ScaledUnknowns(const Model& model, const Formulas& formulas, const DistinctRows& rows,
                 const Limits& limits);

  std::vector<Unknown> all;
  std::vector<Centre> centres;
  std::vector<Pivot> pivots;
  TimeScale times;
  /// A point with no special values, at which each unknown turns the system by about a radian.
  std::vector<double> generic;
  /// At that point. If no row has a control or a sequence, it is for the latest row alone.
  std::optional<Sensitivity> sensitivity;
};

}  // namespace takens
