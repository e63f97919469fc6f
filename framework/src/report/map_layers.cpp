#include "report/map_layers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "output/lifetimes.hpp"
#include "output/quantities.hpp"
#include "output/strings.hpp"

namespace takens::report {
namespace {

constexpr std::size_t most_term_layers = 8;

/// The terms with the same letters, such as all ZZ, which share a panel.
struct TermLayer {
  std::string letters;
  std::vector<const Coefficient*> terms;
  std::string name;   ///< of the model's parameters, if they are these terms
  double factor = 1;  ///< from coefficient to parameter
};

std::string indices(const PauliString& string, bool reversed = false) {
  std::vector<std::string> qubits;
  for (const Factor factor : string.factors()) qubits.push_back(std::to_string(factor.qubit));
  if (reversed) std::ranges::reverse(qubits);
  return fmt::format("[{}]", output::joined(qubits, ","));
}

/// Where just one family of parameters equals a layer's coefficients up to a usual factor, as J
/// does for ZZ, the map shows it, and so agrees with the table.
void name_layer(TermLayer& layer, const Result& result) {
  std::map<std::string, std::map<std::string, double>> families;
  for (const Estimate& parameter : result.parameters) {
    if (parameter.unit != Estimate::Unit::frequency) continue;
    const std::size_t bracket = std::min(parameter.name.find('['), parameter.name.size());
    families[parameter.name.substr(0, bracket)][parameter.name.substr(bracket)] = parameter.value;
  }
  std::vector<std::pair<std::string, double>> matches;
  for (const auto& family : families) {
    for (const double factor : {1, -1, 2, -2}) {
      const auto is_member = [&](const Coefficient* term) {
        auto member = family.second.find(indices(term->string));
        if (member == family.second.end()) member = family.second.find(indices(term->string, true));
        if (member == family.second.end()) member = family.second.find("");
        return member != family.second.end() && member->second == factor * term->value;
      };
      if (std::ranges::all_of(layer.terms, is_member)) matches.emplace_back(family.first, factor);
    }
  }
  if (matches.size() == 1) std::tie(layer.name, layer.factor) = matches[0];
}

std::vector<TermLayer> term_layers(const Result& result) {
  std::vector<TermLayer> layers;
  for (const Coefficient& term : result.hamiltonian) {
    const std::vector<Factor>& factors = term.string.factors();
    if (factors.empty() || factors.size() > 2) continue;
    if (factors.back().qubit >= result.plots.positions.size()) continue;
    std::string letters;
    for (const Factor factor : factors) letters += letter(factor.axis);
    auto layer = std::ranges::find(layers, letters, &TermLayer::letters);
    if (layer == layers.end()) layer = layers.insert(layer, {letters});
    layer->terms.push_back(&term);
  }
  // The YY of a hopping term would only repeat its XX.
  const auto is_same = [](const Coefficient* a, const Coefficient* b) {
    return a->value == b->value && indices(a->string) == indices(b->string);
  };
  const auto xx = std::ranges::find(layers, "XX", &TermLayer::letters);
  const auto yy = std::ranges::find(layers, "YY", &TermLayer::letters);
  if (xx != layers.end() && yy != layers.end() &&
      std::ranges::equal(xx->terms, yy->terms, is_same)) {
    xx->letters = "XX and YY";
    layers.erase(yy);
  }
  if (layers.size() > most_term_layers) layers.resize(most_term_layers);
  for (TermLayer& layer : layers) name_layer(layer, result);
  return layers;
}

MapLayer marks_of(const TermLayer& layer, const Result& result) {
  MapLayer marked{
      fmt::format("{} {} ({})", layer.terms[0]->string.weight() == 2 ? "Couplings" : "Fields",
                  layer.name.empty() ? layer.letters : layer.name, output::frequency_unit(result))};
  for (const Coefficient* term : layer.terms) {
    const bool is_blind = !term->error && !result.undetermined.empty();
    MapMark& mark = marked.marks.emplace_back(MapMark{
        {},
        layer.name.empty() ? sparse_label(term->string) : layer.name + indices(term->string),
        is_blind || !std::isfinite(term->value) ? NAN : layer.factor * term->value});
    for (const Factor factor : term->string.factors()) mark.qubits.push_back(factor.qubit);
  }
  return marked;
}

}  // namespace

std::vector<MapLayer> map_layers(const Result& result) {
  std::vector<MapLayer> layers;
  for (const TermLayer& layer : term_layers(result)) layers.push_back(marks_of(layer, result));
  std::map<std::string, Derived> derived;
  for (const Derived& value : output::derived_values(result)) derived[value.name] = value;
  for (const char* lifetime : {"T1", "T2"}) {
    MapLayer layer{fmt::format("{} ({})", lifetime, output::time_unit(result)), {}, false};
    for (std::size_t qubit = 0; qubit < result.plots.positions.size(); ++qubit) {
      const auto found = derived.find(fmt::format("{}[{}]", lifetime, qubit));
      if (found == derived.end()) continue;
      const Derived& own = found->second;
      const double value = own.lower_limit.value_or(own.value);
      layer.marks.push_back({{qubit},
                             own.name,
                             own.is_undetermined || !std::isfinite(value) ? NAN : value,
                             own.lower_limit.has_value()});
    }
    if (!layer.marks.empty()) layers.push_back(std::move(layer));
  }
  return layers;
}

}  // namespace takens::report
