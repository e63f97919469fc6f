#include "conservation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "takens/evolution.hpp"
#include "takens/random.hpp"
#include "takens/term_model.hpp"

namespace takens::sector {
namespace {

/// Two coefficients that differ by less than this share cancel. It leaves room for derivatives that
/// are finite differences.
constexpr double cancelled_share = 1e-9;

/// With no special values, at which a leak might vanish by chance.
std::vector<double> generic_parameters(const Model& model, const std::set<std::string>& left_at_0) {
  Random random(0);
  std::vector<double> values = model.initial_parameters();
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Parameter& parameter = model.parameters()[k];
    if (left_at_0.contains(parameter.name)) continue;
    const double step = random.uniform(0.3, 0.9);
    values[k] += parameter.upper > values[k] ? step * std::min(1.0, parameter.upper - values[k])
                                             : -step * std::min(1.0, values[k] - parameter.lower);
  }
  return values;
}

}  // namespace

std::optional<PauliString> leaking_string(const PauliSum& sum) {
  struct Part {
    double total = 0;
    const PauliTerm* largest = nullptr;
  };
  // The commutator with Σ Z turns one X at a time into Y, and one Y into -X.
  std::map<PauliString, Part> commutator;
  for (const PauliTerm& term : sum) {
    for (std::size_t k = 0; k < term.string.weight(); ++k) {
      std::vector<Factor> factors = term.string.factors();
      if (factors[k].axis == Axis::z) continue;
      const bool is_x = factors[k].axis == Axis::x;
      factors[k].axis = is_x ? Axis::y : Axis::x;
      Part& part = commutator[PauliString(std::move(factors))];
      part.total += is_x ? term.coefficient : -term.coefficient;
      if (part.largest == nullptr ||
          std::abs(term.coefficient) > std::abs(part.largest->coefficient))
        part.largest = &term;
    }
  }
  Part worst;
  for (const auto& [string, part] : commutator) {
    if (std::abs(part.total) >
        std::max(std::abs(worst.total), cancelled_share * std::abs(part.largest->coefficient)))
      worst = part;
  }
  return worst.largest == nullptr ? std::nullopt : std::optional(worst.largest->string);
}

std::optional<std::string> find_leak(const Model& model,
                                     const std::vector<PauliString>& trial_terms) {
  std::set<std::string> trials;
  for (const PauliString& string : trial_terms) trials.insert(trial_parameter(string));
  const std::vector<double> generic = generic_parameters(model, trials);
  const auto along = directions(model.coefficient_derivatives(generic), generic.size());
  for (std::size_t k = 0; k < along.size(); ++k) {
    const std::string& name = model.parameters()[k].name;
    if (trials.contains(name)) continue;
    PauliSum change;
    for (const auto [term, weight] : along[k].components)
      change.push_back({model.terms().at(term), weight});
    if (const auto string = leaking_string(change)) {
      return fmt::format("the parameter {} changes the number of excitations, through the term {}",
                         name, sparse_label(*string));
    }
  }
  return find_leak(model.hamiltonian(generic));
}

std::optional<std::string> find_leak(const PauliSum& hamiltonian) {
  const auto string = leaking_string(hamiltonian);
  if (!string) return std::nullopt;
  return fmt::format("the term {} changes the number of excitations", sparse_label(*string));
}

}  // namespace takens::sector
