#include "forward/reduction.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace takens {
namespace {

/// The outcomes of up to this many qubits are always cheap to hold.
constexpr std::size_t widest_cheap_basis = 12;
/// Wider counts are nearly all 0. They are reduced if their Jacobian would have more entries.
constexpr double most_jacobian_entries = 1e8;
/// For the predictions, residuals and the like that stand beside each row of the Jacobian.
constexpr std::size_t further_entries_per_row = 8;

bool has_too_many_outcomes(const Model& model, const Dataset& data) {
  double rows = 0;
  for (const Record& record : data.records) {
    const std::size_t width = data.measurements.at(record.measurement).measurement.basis().weight();
    if (width <= widest_cheap_basis) continue;
    // Only complete counts can be reduced.
    if (!(record.shots > 0) || !record.complete) return false;
    rows += std::ldexp(1.0, static_cast<int>(width));
  }
  return rows * static_cast<double>(model.parameters().size() + further_entries_per_row) >
         most_jacobian_entries;
}

/// One or two excitations leave nearly all outcomes of a wide basis empty, and the marginals hold
/// nearly all that the others tell.
bool has_counts_of_few_excitations(const Dataset& data) {
  constexpr std::ptrdiff_t most_excitations = 2;
  const auto has_few = [](const State& state) {
    const auto is_excited = [](const Spinor& site) { return site[1] != 0.0; };
    return state.is_product() &&
           std::ranges::count_if(state.sites(), is_excited) <= most_excitations;
  };
  return std::ranges::all_of(data.states, has_few) &&
         std::ranges::all_of(data.records, [](const Record& record) {
           return record.outcomes.empty() || (record.shots > 0 && record.complete);
         });
}

}  // namespace

Reduction reduction_for(const std::vector<std::unique_ptr<Model>>& models, const Dataset& data,
                        bool takes_shortcut) {
  constexpr std::size_t widest_for_few_excitations = 9;
  const Model& model = *models[0];
  Reduction reduction{model.traits().widest_outcome};
  if (has_too_many_outcomes(model, data)) {
    reduction.widest = std::min(reduction.widest, widest_cheap_basis);
  }
  if (takes_shortcut && has_counts_of_few_excitations(data))
    reduction.widest = std::min(reduction.widest, widest_for_few_excitations);
  const auto predicts_pairs = [](const auto& one) { return one->traits().widest_outcome >= 2; };
  if (std::ranges::all_of(models, predicts_pairs)) reduction.pairs = bonds_of(model);
  return reduction;
}

std::vector<std::array<std::size_t, 2>> bonds_of(const Model& model) {
  std::set<std::array<std::size_t, 2>> pairs;
  for (const PauliString& term : model.terms()) {
    const auto& factors = term.factors();
    for (std::size_t k = 1; k < factors.size(); ++k) {
      pairs.insert({factors[k - 1].qubit, factors[k].qubit});
    }
  }
  return {pairs.begin(), pairs.end()};
}

}  // namespace takens
