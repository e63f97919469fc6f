#include "diagnosis/truncation.hpp"

#include <algorithm>
#include <cmath>

#include "forward/truncation.hpp"
#include "problem/residuals.hpp"
#include "takens/noise.hpp"

namespace takens {

namespace {

/// The values that inform one parameter, over the usual number. A parameter that many terms share
/// is informed by many. Their noise averages out but their truncation errors don't, so it is less
/// tolerant of those.
double pooling(const FitProblem& problem, const arma::vec& x) {
  constexpr double usual_values_a_term = 30;
  arma::vec terms_of_coordinate(x.n_elem);
  for (const Entry& entry : problem.reported().hamiltonian_derivatives(x))
    ++terms_of_coordinate[entry.column];
  const double values_a_term = static_cast<double>(problem.observations().free_values()) /
                               static_cast<double>(problem.model().terms().size());
  return std::max(1.0, terms_of_coordinate.max() * values_a_term / usual_values_a_term);
}

}  // namespace

double harmless_error(const FitProblem& problem, const arma::vec& x,
                      const std::vector<double>& predicted) {
  const Observations& observations = problem.observations();
  // The estimate is of the largest error, and the typical one is several times smaller.
  constexpr double usual_share_of_noise = 0.5;
  const double share_of_noise = usual_share_of_noise / std::sqrt(pooling(problem, x));
  if (!observations.states_noise) {
    return std::max(least_harmful_error,
                    share_of_noise * rms_residual(problem.forward(), predicted));
  }
  double variances = 0;
  for (const Item& item : observations.items) {
    for (const double value : item.of(observations.values)) {
      variances += variance(observations.observation(item), value);
    }
  }
  return share_of_noise * std::sqrt(variances / static_cast<double>(observations.values.size()));
}

}  // namespace takens
