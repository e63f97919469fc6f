#include "plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "takens/error.hpp"

namespace takens::cluster {
namespace {

using Recipes = std::map<Sites, Recipe>;

/// The outcomes of a basis expand into 4^weight terms, so a wider one is refused.
constexpr std::size_t widest_basis = 8;
/// A term expands into one product for each choice of a cluster from every island. This bounds
/// their number, which grows exponentially with the islands.
constexpr std::size_t most_products_per_term = 4096;

[[noreturn]] void refuse(const Sites& support, const std::string& reason) {
  const std::string where = support.size() == 1
                                ? fmt::format("qubit {}", support[0])
                                : fmt::format("{} qubits, from {} to {},", support.size(),
                                              support.front(), support.back());
  throw InputError(fmt::format("a measurement on {} is beyond its reach: {}", where, reason));
}

Recipe checked_recipe(const Graph& graph, const Sites& support, Radii radii) {
  Recipe recipe(graph, support, radii);
  if (recipe.widest() > most_sites) {
    const char* remedy = radii.whole > 1
                             ? "Use a smaller radius"
                             : "Its sites have too many neighbours: use terms of shorter range";
    refuse(support,
           fmt::format("at radius {} it needs a cluster of {} sites, and the limit is {}. {}{}",
                       radii.whole, recipe.widest(), most_sites, remedy,
                       support.size() > 1 ? ", or fewer measured qubits" : ""));
  }
  std::size_t products = 1;
  for (const Island& island : recipe.islands) {
    products *= island.clusters.size();
    if (products > most_products_per_term) refuse(support, "it joins too many distant clusters");
  }
  return recipe;
}

/// Replaces each ball by the largest that holds it, whose evolution then serves both. The parts
/// of a split ball must stay as they are, or their differences would lose their meaning.
void share_balls(Recipes& recipes, std::size_t qubits) {
  std::vector<Sites*> balls;
  for (auto& [support, recipe] : recipes) {
    for (Island& island : recipe.islands) {
      if (island.clusters.size() == 1) balls.push_back(&island.clusters[0].sites);
    }
  }
  std::ranges::stable_sort(balls, std::greater(), [](const Sites* ball) { return ball->size(); });
  std::vector<std::vector<const Sites*>> kept_at(qubits);
  for (Sites* ball : balls) {
    const auto& kept = kept_at[ball->front()];
    const auto container = std::ranges::find_if(
        kept, [&](const Sites* other) { return std::ranges::includes(*other, *ball); });
    if (container != kept.end()) {
      *ball = **container;
      continue;
    }
    for (const std::size_t site : *ball) kept_at[site].push_back(ball);
  }
}

PauliString restricted(const PauliString& string, const Sites& sites) {
  std::vector<Factor> factors = string.factors();
  std::erase_if(factors, [&](Factor f) { return !std::ranges::binary_search(sites, f.qubit); });
  return PauliString(std::move(factors));
}

/// Numbers the clusters and expectations of a plan as they come up.
class Expander {
 public:
  explicit Expander(Plan& plan) : plan_(plan) {}

  std::vector<Product> expand(std::size_t value, const PauliTerm& term, const Recipe& recipe) {
    std::vector<Product> products{{value, term.coefficient, {}}};
    for (const Island& island : recipe.islands) {
      const PauliString string = restricted(term.string, island.support);
      if (string.is_identity()) continue;
      std::vector<Product> longer;
      for (const WeightedCluster& cluster : island.clusters) {
        const std::size_t expectation_index = index_of(cluster, string);
        for (const Product& product : products) {
          longer.push_back({value, product.weight * cluster.weight, product.expectations});
          longer.back().expectations.push_back(expectation_index);
        }
      }
      products = std::move(longer);
    }
    return products;
  }

 private:
  std::size_t index_of(const Region& region, const PauliString& string) {
    const auto [cluster, new_cluster] = clusters_.try_emplace(region, clusters_.size());
    if (new_cluster) plan_.clusters.push_back(region);
    const auto [expectation_index, new_expectation] =
        expectations_.try_emplace({cluster->second, string}, expectations_.size());
    if (new_expectation) plan_.expectations.push_back({cluster->second, string});
    return expectation_index->second;
  }

  Plan& plan_;
  std::map<Region, std::size_t> clusters_;
  std::map<std::pair<std::size_t, PauliString>, std::size_t> expectations_;
};

}  // namespace

std::vector<Sites> supports_of(const Measurement& measurement) {
  if (measurement.is_outcomes()) return {measurement.support()};
  std::vector<Sites> supports;
  for (const PauliTerm& term : measurement.sum()) supports.push_back(support_of(term.string));
  return supports;
}

Plan::Plan(const Graph& graph, const Experiment& experiment, Radii radii)
    : products(experiment.measurements.size()) {
  std::vector<bool> taken(products.size());
  for (const Run& run : experiment.runs) {
    for (const Probe& probe : run.probes) taken[probe.measurement] = true;
  }
  Recipes recipes;
  for (std::size_t index = 0; index < products.size(); ++index) {
    if (!taken[index]) continue;
    const Measurement& measurement = experiment.measurements[index];
    if (measurement.basis().weight() > widest_basis) {
      refuse(measurement.support(),
             fmt::format("it predicts the joint outcomes of {} qubits at most", widest_basis));
    }
    for (const Sites& support : supports_of(measurement)) {
      if (!recipes.contains(support)) {
        recipes.emplace(support, checked_recipe(graph, support, radii));
      }
    }
  }
  share_balls(recipes, graph.size());

  Expander expander(*this);
  for (std::size_t index = 0; index < products.size(); ++index) {
    if (!taken[index]) continue;
    const Measurement& measurement = experiment.measurements[index];
    const auto sums = measurement.as_sums();
    for (std::size_t value = 0; value < sums.size(); ++value) {
      for (const PauliTerm& term : sums[value]) {
        // All terms of a basis come from one state, so that they form a distribution.
        const PauliString& span = measurement.is_outcomes() ? measurement.basis() : term.string;
        std::ranges::move(expander.expand(value, term, recipes.at(support_of(span))),
                          std::back_inserter(products[index]));
      }
    }
  }
}

}  // namespace takens::cluster
