#include "diagnosis/bootstrap.hpp"

#include "forward/sampling.hpp"
#include "problem/residuals.hpp"
#include "takens/parallel.hpp"
#include "takens/progress.hpp"
#include "takens/search.hpp"

namespace takens {
namespace {

/// Marginals of the same shots get their noise together, from shots drawn again among those seen.
void redraw_group(const ShotGroup& group, Observations& observations, Random& random) {
  const auto& outcomes = group.record->outcomes;
  std::vector<double> frequencies(outcomes.size());
  std::ranges::transform(outcomes, frequencies.begin(), &Outcome::frequency);
  draw_frequencies(frequencies, group.record->shots, random);
  for (std::size_t k = 0; k < group.items.size(); ++k) {
    double& value = observations.values[observations.items[group.items[k]].first];
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      value += (frequencies[i] - outcomes[i].frequency) * group.sign(outcomes[i], k);
    }
    value = std::clamp(value, -1.0, 1.0);
  }
}

Observations redrawn(const Forward& forward, const std::vector<double>& predicted,
                     const Uncertainty& uncertainty, Random& random) {
  const Observations& real = forward.observations();
  const std::vector<double> shares = relative_noise(forward, predicted);
  Observations observations = real;
  observations.values = predicted;
  for (const Item& item : observations.items) {
    const auto values = item.of(observations.values);
    if (real.observation(item).states_noise()) {
      if (!item.is_marginal) draw_data(real.observation(item), values, random);
    } else if (!item.is_outcomes) {
      values[0] +=
          shares[item.measurement] * std::sqrt(uncertainty.value_variance) * random.normal();
    } else {
      double total = 0;
      for (double& p : values) {
        p = std::max(
            0.0, p + std::sqrt(uncertainty.outcome_variance * std::max(p, 0.0)) * random.normal());
        total += p;
      }
      for (double& p : values) p /= total;
    }
  }
  for (const ShotGroup& group : observations.groups) {
    if (group.record->shots > 0) redraw_group(group, observations, random);
  }
  return observations;
}

}  // namespace

arma::vec bootstrap_errors(const FitSetup& setup, const arma::vec& x,
                           const std::vector<double>& predicted, const Uncertainty& uncertainty) {
  const FitProblem& real = setup.problem();
  const auto refit = [&](std::size_t index) {
    throw_if_stopped();
    Random random(child_seed(child_seed(setup.options().seed, 2), index));
    const Observations observations = redrawn(real.forward(), predicted, uncertainty, random);
    ProblemParts parts = real.parts();
    parts.observations = &observations;
    parts.checkpoint = nullptr;
    const FitProblem problem(parts);
    const arma::vec fitted =
        setup.local_optimizer().minimize(problem, {.start = x, .warm = true}).best.x;
    auto numbers = arma::conv_to<std::vector<double>>::from(fitted);
    for (const PauliTerm& term : problem.reported().hamiltonian(fitted))
      numbers.push_back(term.coefficient);
    return numbers;
  };
  const Progress progress("bootstrap");
  progress.advance(0, 1);
  arma::running_stat_vec<arma::vec> scatter;
  for (const auto& numbers :
       spread_remembered(real, "bootstrap", {}, 0, setup.options().bootstrap, refit))
    scatter(arma::vec(numbers));
  throw_if_stopped();
  return scatter.stddev();
}

}  // namespace takens
