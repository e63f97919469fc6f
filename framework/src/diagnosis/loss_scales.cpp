#include "diagnosis/loss_scales.hpp"

#include "problem/residuals.hpp"

namespace takens {

double noise_unit(const FitProblem& problem, double value) {
  const auto free = static_cast<double>(problem.observations().free_values());
  const double unknowns = std::min(static_cast<double>(problem.size()), free / 2);
  return std::max(problem.traits().noise_unit, 2 * value / (free - unknowns));
}

double equal_loss(const FitProblem& problem, double value) {
  return equal_chi_square / 2 * noise_unit(problem, value) + problem.traits().exact_value;
}

double loss_without_motion(const FitProblem& problem) {
  return problem.objective().compare(trace_means(problem.forward())).loss;
}

bool is_noiseless(const FitProblem& problem, double value) {
  // ProblemTraits::exact_value is the loss of residuals of 1e-11, and the loss is quadratic.
  constexpr double most_exact_values = 1e12;
  return !problem.observations().states_noise &&
         value <= most_exact_values * problem.traits().exact_value;
}

}  // namespace takens
