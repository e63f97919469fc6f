#pragma once

#include "takens/framework/selection.hpp"
#include "workflows/selection/subset_problem.hpp"

namespace takens::selection {

/// What the data say of each feature that a fit lacks.
struct Absences {
  std::vector<Selection::Dropped> dropped;
  /// Pruned fits with a feature that has no slope at 0, and yet gains further out.
  std::vector<SubsetFit> leads;
};

Absences examine_absences(const Scope& scope, const SubsetFit& fit);

/// Whether a term that it lacks is free to be large, to first order. Other terms may then explain
/// the data as well.
bool has_free_terms(const Scope& scope, const SubsetFit& fit);

}  // namespace takens::selection
