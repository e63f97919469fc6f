#pragma once

#include "diagnosis/solutions.hpp"

/// What a result says about frequencies that its times don't resolve.
namespace takens {

/// Adds the finding `unresolved` if the answer has motion beyond the band.
void judge_resolution(const FitProblem& problem, const Band& band, const Solutions& solutions,
                      const Candidate& answer, Result& result);

/// Tells of a faster fit that is better than the answer. If a flaw of the model explains its gain,
/// that goes with the finding `misfit`. If none does, it may be the truth: that is `unresolved`.
void mention_faster_fit(const FitProblem& problem, const Band& band, const Candidate& faster,
                        bool is_explained, Result& result);

/// Adds a note on the step of the times, unless the answer is far within their band.
void add_aliasing_note(const FitProblem& problem, const Solutions& solutions, Result& result);

}  // namespace takens
