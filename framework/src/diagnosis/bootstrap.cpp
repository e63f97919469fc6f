#include "diagnosis/bootstrap.hpp"

#include "fit/sampling.hpp"
#include "takens/parallel.hpp"
#include "takens/progress.hpp"
#include "takens/search.hpp"

namespace takens {
namespace {

/// Marginals of the same shots get their noise together, from shots drawn again among those seen.
void redraw_group(const ShotGroup& group, Evidence& evidence, Random& random) {
  const auto& outcomes = group.record->outcomes;
  std::vector<double> frequencies(outcomes.size());
  std::ranges::transform(outcomes, frequencies.begin(), &Outcome::frequency);
  draw_frequencies(frequencies, group.record->shots, random);
  for (std::size_t k = 0; k < group.items.size(); ++k) {
    double& value = evidence.values[evidence.items[group.items[k]].first];
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      value += (frequencies[i] - outcomes[i].frequency) * group.sign(outcomes[i], k);
    }
    value = std::clamp(value, -1.0, 1.0);
  }
}

Evidence redrawn(const Evidence& real, const std::vector<double>& predicted,
                 const Uncertainty& uncertainty, Random& random) {
  Evidence evidence = real;
  evidence.values = predicted;
  for (const Item& item : evidence.items) {
    const auto values = item.of(evidence.values);
    if (real.observation(item).states_noise()) {
      if (!item.is_marginal) draw_data(real.observation(item), values, random);
    } else if (!item.is_outcomes) {
      values[0] += std::sqrt(uncertainty.value_variance) * random.normal();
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
  for (const ShotGroup& group : evidence.groups) {
    if (group.record->shots > 0) redraw_group(group, evidence, random);
  }
  return evidence;
}

}  // namespace

arma::vec bootstrap_errors(const Assembly& assembly, const arma::vec& x,
                           const std::vector<double>& predicted, const Uncertainty& uncertainty) {
  const FitProblem& real = assembly.problem();
  const auto refit = [&](std::size_t index) {
    throw_if_stopped();
    Random random(child_seed(child_seed(assembly.options().seed, 2), index));
    const Evidence evidence = redrawn(real.evidence(), predicted, uncertainty, random);
    Ingredients ingredients = real.ingredients();
    ingredients.evidence = &evidence;
    ingredients.checkpoint = nullptr;
    const FitProblem problem(ingredients);
    const arma::vec fitted =
        assembly.local_optimizer().minimize(problem, {.start = x, .warm = true}).best.x;
    auto numbers = arma::conv_to<std::vector<double>>::from(fitted);
    for (const PauliTerm& term : problem.hamiltonian(fitted)) numbers.push_back(term.coefficient);
    return numbers;
  };
  const Progress progress("bootstrap");
  progress.advance(0, 1);
  arma::running_stat_vec<arma::vec> scatter;
  for (const auto& numbers :
       spread_remembered(real, "bootstrap", {}, 0, assembly.options().bootstrap, refit))
    scatter(arma::vec(numbers));
  throw_if_stopped();
  return scatter.stddev();
}

}  // namespace takens
