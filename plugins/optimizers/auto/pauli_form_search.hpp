#pragma once

#include "takens/optimizer.hpp"

namespace takens::automatic {

/// For a problem with a PauliForm. Searches that with `global`, and lets `local` follow the best
/// minima in the problem's own coordinates, of which there may be a hundred times as many.
Summary search_in_pauli_form(const Problem& problem, const Task& task, const Optimizer& global,
                             const Optimizer& local);

}  // namespace takens::automatic
