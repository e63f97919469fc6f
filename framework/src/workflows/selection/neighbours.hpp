#pragma once

#include "workflows/selection/linear_fit.hpp"

namespace takens::selection {

/// Features whose slopes come from one Jacobian: all that a subset lacks of the terms, or of one
/// effect.
std::vector<Subset> families_beyond(const Scope& scope, const Subset& subset);

/// The problem of a subset with a family. Nothing if the model can't take it, or if it is too slow.
std::optional<SubsetProblem> problem_with(const Scope& scope, const Subset& subset,
                                          const Subset& family);

/// Pruned fits near this one: with what the slopes suggest adding, and with stand-ins for some of
/// its features. If the fit is a misfit, it also tries what the slopes alone don't justify.
std::vector<SubsetFit> neighbours(const Scope& scope, const SubsetFit& fit, bool is_misfit);

/// Pruned fits of the Hamiltonians that have the axes of one qubit, or of all, exchanged, and that
/// explain the data as well. No slope leads from X to Y where the data can't tell them apart.
std::vector<SubsetFit> turned_fits(const Scope& scope, const SubsetFit& fit);

}  // namespace takens::selection
