#include "diagnosis/loss_scales.hpp"

#include <map>

#include "problem/gram.hpp"
#include "problem/residuals.hpp"

namespace takens {
namespace {

/// Each value replaced by the mean of its trace.
std::vector<double> trace_means(const Observations& observations) {
  std::map<Item::Trace, std::vector<const Item*>> traces;
  for (const Item& item : observations.items) {
    if (item.listed.empty()) traces[item.trace()].push_back(&item);
  }
  std::vector<double> means = observations.values;
  for (const auto& [setting, items] : traces) {
    for (std::size_t outcome = 0; outcome < items[0]->count; ++outcome) {
      double sum = 0;
      for (const Item* item : items) sum += observations.values[item->first + outcome];
      for (const Item* item : items)
        means[item->first + outcome] = sum / static_cast<double>(items.size());
    }
  }
  return means;
}

}  // namespace

double noise_unit(const FitProblem& problem, double value) {
  const auto free = static_cast<double>(problem.observations().free_values());
  const double unknowns = std::min(static_cast<double>(problem.size()), free / 2);
  return std::max(problem.traits().noise_unit, 2 * value / (free - unknowns));
}

double equal_loss(const FitProblem& problem, double value) {
  return equal_chi_square / 2 * noise_unit(problem, value) + problem.traits().exact_value;
}

double loss_without_motion(const FitProblem& problem) {
  return problem.objective().compare(trace_means(problem.observations())).loss;
}

double share_of_signal_left(const FitProblem& problem, const arma::vec& x) {
  const Forward& forward = problem.forward();
  return std::pow(rms_residual(forward, forward.predict(span_of(x))) /
                      rms_residual(forward, trace_means(problem.observations())),
                  2);
}

bool is_noiseless(const FitProblem& problem, double value) {
  // ProblemTraits::exact_value is the loss of residuals of 1e-11, and the loss is quadratic.
  constexpr double most_exact_values = 1e12;
  return !problem.observations().states_noise &&
         value <= most_exact_values * problem.traits().exact_value;
}

}  // namespace takens
