#include "diagnosis/notes.hpp"

#include <fmt/core.h>

namespace takens {

void add_notes(const FitProblem& problem, const Candidate& at, const Uncertainty& uncertainty,
               Result& result) {
  if (result.has("underdetermined")) {
    result.notes.emplace_back(
        "Values that aren't determined are those of a small Hamiltonian among those that fit. "
        "`takens design` shows what another experiment would determine.");
  }
  if (const Observations& observations = problem.observations(); observations.assumed > 0) {
    result.notes.push_back(
        fmt::format("{} of the {} rows state no noise, or a sigma of 0. They were given the median "
                    "of the others, {:.3g}.",
                    observations.assumed, observations.items.size(), observations.assumed_sigma));
  } else if (!observations.states_noise &&
             std::ranges::any_of(observations.items,
                                 [](const Item& item) { return item.sigma + item.shots > 0; })) {
    result.notes.emplace_back(
        "Only some rows state their noise, so by default all rows weigh alike, and there is no χ² "
        "test.");
  }
  if (const std::size_t rows = problem.observations().recounted; rows > 0) {
    result.notes.push_back(fmt::format(
        "The sigmas of {} rows follow from their own values, as when both come from the same "
        "shots. Those rows are fitted as counts, since such a sigma is too small wherever noise "
        "has pushed a value outward.",
        rows));
  }
  if (!problem.observations().groups.empty()) {
    result.notes.emplace_back(
        "Wide bit strings were reduced to local marginals. The error bars allow for their "
        "correlations.");
  }
  if (uncertainty.covariance.is_empty()) {
    result.notes.emplace_back(
        "There are no error bars: the data state no noise, and have no values to spare to estimate "
        "it.");
  } else if (!problem.observations().states_noise && at.value > problem.traits().exact_value) {
    result.notes.emplace_back(
        "Where the data state no noise, it is estimated from the residuals. A column shots or "
        "sigma allows a χ² test, which finds flaws of the model that may else go unseen.");
  }
}

}  // namespace takens
