#include "output/quantities.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "output/lifetimes.hpp"
#include "output/numbers.hpp"
#include "output/strings.hpp"

namespace takens::output {
namespace {

using Unit = Estimate::Unit;

constexpr std::size_t widest_dense_label = 8;
constexpr std::size_t most_families = 15;

std::optional<double> if_finite(const std::optional<double>& error) {
  return error && std::isfinite(*error) ? error : std::nullopt;
}

std::string unit_name(Unit unit, const Result& result) {
  if (unit == Unit::frequency) return frequency_unit(result);
  if (unit == Unit::rate) return "1/" + time_unit(result);
  return unit == Unit::time ? time_unit(result) : "";
}

std::vector<Quantity> coefficients(const Result& result) {
  std::vector<Quantity> all;
  std::set<std::string> patterns;
  for (const Coefficient& term : result.hamiltonian) {
    std::string letters;
    for (const Factor factor : term.string.factors()) letters += letter(factor.axis);
    letters = result.notation.reorder(letters);
    patterns.insert(letters);
    all.push_back({.name = term_name(term.string, result.notation),
                   .family = letters,
                   .value = term.value,
                   .error = if_finite(term.error),
                   .bootstrap_error = if_finite(term.bootstrap_error),
                   .unit = frequency_unit(result),
                   .is_blind = !if_finite(term.error) && !result.undetermined.empty()});
  }
  if (patterns.size() > most_families) {
    for (Quantity& term : all) term.family = std::to_string(term.family.size()) + "-qubit";
  }
  return all;
}

/// The derived values that are lifetimes, or the others.
std::vector<Quantity> derived(const Result& result, bool lifetimes) {
  std::vector<Quantity> values;
  for (const Derived& value : derived_values(result)) {
    if ((value.unit == Unit::time) != lifetimes) continue;
    values.push_back({.name = value.name,
                      .family = value.name.substr(0, value.name.find('[')),
                      .value = value.lower_limit.value_or(value.value),
                      .error = value.error,
                      .unit = unit_name(value.unit, result),
                      .is_blind = value.is_undetermined,
                      .is_lower_limit = value.lower_limit.has_value()});
  }
  return values;
}

/// The place in the Hamiltonian of each term, under both of its labels.
std::map<std::string, std::size_t> index_terms(const Result& result) {
  std::map<std::string, std::size_t> places;
  for (std::size_t place = 0; place < result.hamiltonian.size(); ++place) {
    places[result.notation.label(result.hamiltonian[place].string)] = place;
    places[sparse_label(result.hamiltonian[place].string)] = place;
  }
  return places;
}

bool nearly_equal(double a, double b) { return !(std::abs(a - b) > 1e-12 * std::abs(a)); }

}  // namespace

std::vector<Group> groups(const Result& result) {
  const auto places = index_terms(result);
  Group frequencies{Group::Kind::frequencies, "Parameters of the Hamiltonian"};
  Group fresh{Group::Kind::new_parameters, "New parameters, from the expressions"};
  Group set{Group::Kind::set, "Set by expressions", derived(result, false)};
  // The table of coefficients has those that are terms.
  std::erase_if(set.quantities, [&](const Quantity& one) { return places.contains(one.name); });
  Group others{Group::Kind::others, "Other parameters"};
  Group expansion{Group::Kind::expansion, "Pauli coefficients, H = Σ c P", coefficients(result)};
  for (const auto& [name, value] : result.controls)
    expansion.title += (name == result.controls[0].first ? ", at " : ", ") + shortened(name, 40) +
                       " = " + number(value, 6);
  std::size_t named_by_term = 0;
  for (const Estimate& parameter : result.parameters) {
    if (parameter.unit == Unit::internal) continue;
    Quantity shown{.name = parameter.name,
                   .family = parameter.name.substr(0, parameter.name.find('[')),
                   .value = parameter.value,
                   .error = if_finite(parameter.error),
                   .bootstrap_error = if_finite(parameter.bootstrap_error),
                   .unit = unit_name(parameter.unit, result),
                   .is_blind = !if_finite(parameter.error) && !result.undetermined.empty()};
    const auto place = places.find(parameter.name);
    if (parameter.unit == Unit::frequency && place != places.end()) {
      const Quantity& term = expansion.quantities[place->second];
      shown.name = term.name;
      shown.family = term.family;
      named_by_term += nearly_equal(term.value, parameter.value) ? 1 : 0;
    }
    (parameter.is_new                    ? fresh
     : parameter.unit == Unit::frequency ? frequencies
                                         : others)
        .quantities.push_back(shown);
  }
  if (frequencies.quantities.empty()) {
    frequencies.quantities = expansion.quantities;
    named_by_term = expansion.quantities.size();
  }
  if (named_by_term == expansion.quantities.size()) {
    if (named_by_term == frequencies.quantities.size()) frequencies.title = expansion.title;
    expansion.quantities.clear();
  }
  std::vector<Group> all{std::move(fresh),
                         std::move(frequencies),
                         std::move(others),
                         std::move(set),
                         Group{Group::Kind::lifetimes, "Coherence times", derived(result, true)},
                         std::move(expansion)};
  std::erase_if(all, [](const Group& group) { return group.quantities.empty(); });
  return all;
}

std::vector<std::vector<Quantity>> families(const std::vector<Quantity>& quantities) {
  std::vector<std::vector<Quantity>> all;
  std::map<std::string, std::size_t> places;
  for (const Quantity& quantity : quantities) {
    const auto [place, is_new] = places.emplace(quantity.family, all.size());
    if (is_new) all.emplace_back();
    all[place->second].push_back(quantity);
  }
  return all;
}

std::vector<std::string> correlated_names(const Result& result) {
  std::vector<std::string> names;
  for (const Estimate& parameter : result.parameters) {
    if (parameter.unit != Unit::internal) names.push_back(parameter.name);
  }
  if (names.size() * names.size() != result.correlations.size() &&
      (result.listed_correlations.empty() || result.listed_correlations.back().row >= names.size()))
    names.clear();
  return names;
}

double correlation(const Result& result, std::size_t rows, std::size_t a, std::size_t b) {
  if (result.correlations.size() == rows * rows) return result.correlations[a * rows + b];
  const auto row = std::ranges::equal_range(result.listed_correlations, a, {}, &Entry::row);
  const auto found = std::ranges::lower_bound(row, b, {}, &Entry::column);
  return found != row.end() && found->column == b ? found->value : 0;
}

void fill_correlations(Result& result) {
  if (result.listed_correlations.empty()) return;
  const std::size_t rows = correlated_names(result).size();
  result.correlations.assign(rows * rows, 0);
  for (const auto [row, column, value] : std::exchange(result.listed_correlations, {}))
    result.correlations.at(row * rows + column) = value;
}

std::string term_name(const PauliString& string, const Notation& notation) {
  return notation.qubits > widest_dense_label ? sparse_label(string) : notation.label(string);
}

std::string time_unit(const Result& result) {
  if (result.time_unit.empty()) return "time unit";
  return result.time_unit == "us" ? "µs" : shortened(result.time_unit, 16);
}

std::string frequency_unit(const Result& result) { return "rad/" + time_unit(result); }

}  // namespace takens::output
