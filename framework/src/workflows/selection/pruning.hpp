#pragma once

#include "workflows/selection/linear_fit.hpp"

namespace takens::selection {

/// The first order overstates the cost of dropping a term that acts by its square fourfold, and
/// that of a weak, fast one by more. So a drop is tried up to this many fees.
inline constexpr double most_fees_to_try = 10;

/// The features that a fit would best do without, to first order, the least useful first. Those
/// that the user keeps stay, and so do `staying`.
std::vector<std::size_t> expendable(const Scope& scope, LinearFit linear,
                                    const Subset& staying = {});

/// The real fit behind an estimate that was made about `from`. Its loss is infinite if the model
/// can't take the subset.
SubsetFit verified(const Scope& scope, const SubsetFit& estimate, const SubsetFit& from,
                   std::size_t evaluations = SubsetProblem::usual_evaluations);

/// Where the first order says that the others could take a feature's place and a refit fails, a
/// thorough pruning searches for that place. It costs ten refits or more.
enum class Pruning { quick, thorough };

/// Drops features for as long as that lowers the score.
SubsetFit pruned(const Scope& scope, SubsetFit fit, Pruning pruning = Pruning::quick);

}  // namespace takens::selection
