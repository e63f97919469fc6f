#pragma once

#include "takens/framework/simulate.hpp"
#include "workflows/study/trial.hpp"

namespace takens {

/// Holds a fit of noisy data against the truth: whether it is solved, whether it lists the truth,
/// and how its error bars cover. `expected` has the Cramér–Rao bounds at the truth.
void judge_noisy_fit(const Result& result, const Simulation& truth, const Result& expected,
                     TrialRecord& record);

/// Of a result that has a selection. An effect counts if the recipe left it to the selection.
Mistakes mistakes_of(const Result& result, const Simulation& truth, const Protocol& protocol);

}  // namespace takens
