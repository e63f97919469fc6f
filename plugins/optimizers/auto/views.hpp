#pragma once

#include <vector>

#include "stopping_rule.hpp"
#include "takens/problem.hpp"

namespace takens::automatic {

inline LossScale loss_scale(const ProblemTraits& traits) {
  return {.exact_value = traits.exact_value, .noise_unit = traits.noise_unit};
}

/// A view and all its previews, the crudest first.
std::vector<const Problem*> preview_chain(const Problem& view);

/// The early times of a view, in windows that double, up to half of the latest time.
std::vector<const Problem*> early_windows(const Problem& view);

/// The problem, then those of its ever cheaper previews that save enough to be worth their error.
std::vector<const Problem*> useful_levels(const Problem& problem);

}  // namespace takens::automatic
