#include "workflows/selection/term_list.hpp"

#include <fmt/format.h>

#include <ranges>

#include "defaults.hpp"
#include "forward/formulas/expression_model.hpp"

namespace takens::selection {
namespace {

/// Takes the option `inner` and its own options out of a wrapper's spec.
Spec take_inner(Spec& wrapper) {
  constexpr std::string_view prefix = "inner.";
  Spec inner{*wrapper.find("inner")};
  for (const auto& [key, value] : wrapper.options) {
    if (key.starts_with(prefix)) inner.options.emplace_back(key.substr(prefix.size()), value);
  }
  std::erase_if(wrapper.options, [&](const auto& option) {
    return option.first == "inner" || option.first.starts_with(prefix);
  });
  return inner;
}

bool is_list_of_strings(const Model& model, const Notation& notation) {
  const auto& parameters = model.parameters();
  if (!is_plain_evolution(model) || parameters.size() != model.terms().size()) return false;
  // Distinct values, which a model that scales, mixes or bends them would not give back.
  std::vector<double> values;
  values.reserve(parameters.size());
  for (const auto& [name, role, lower, upper, initial] : parameters) {
    const PauliString& term = model.terms()[values.size()];
    if (role != Parameter::Role::frequency || std::isfinite(lower) || std::isfinite(upper) ||
        (name != notation.label(term) && name != sparse_label(term)))
      return false;
    values.push_back(std::sin(static_cast<double>(values.size() + 1)));
  }
  return model.coefficients(values) == values && model.penalties(values, nullptr).empty();
}

std::set<std::string> names_in_expressions(const Model& model) {
  std::set<std::string> names;
  const ExpressionModel* expressions = ExpressionModel::of(model);
  if (expressions == nullptr) return names;
  const Formulas& formulas = expressions->formulas();
  const auto add = [&](const Formula& formula) {
    for (const Variable variable : formula.variables) {
      if (variable.kind == Variable::Kind::unknown) names.insert(formulas.unknowns[variable.index]);
    }
  };
  for (const auto& definition : formulas.definitions) add(definition.formula);
  for (const auto& step : formulas.steps) add(step.length);
  for (const auto& drive : formulas.drives) {
    for (const auto& [from, to] : drive.controls) {
      add(from);
      if (to) add(*to);
    }
  }
  return names;
}

}  // namespace

std::optional<TermList> TermList::of(const FitSetup& setup) {
  const PluginFactory& factory = setup.factory();
  const Notation& notation = setup.problem().observations().data->notation;
  if (!factory.registry().has(Kind::model, defaults::term_list_model)) return std::nullopt;
  TermList list;
  Spec spec = Spec::parse(model_or_default(setup.options().model, notation.qubits));
  for (;;) {
    Built<Model> built;
    try {
      built = factory.make<Model>(spec.text());
    } catch (const InputError&) {
      return std::nullopt;  // A third party's `inner` need not be a model.
    }
    const std::string* inner = built.spec.find("inner");
    if (inner != nullptr) {
      list.wrappers_.push_back(spec.with("inner", *inner));
      spec = take_inner(list.wrappers_.back());
      continue;
    }
    if (!guarded(*built, [&] { return is_list_of_strings(*built, notation); })) return std::nullopt;
    for (const Parameter& parameter : built->parameters()) list.labels_.push_back(parameter.name);
    list.mentioned_ = names_in_expressions(setup.problem().model());
    return list;
  }
}

Spec TermList::without(std::set<std::string>& lacking) const {
  std::vector<std::string> listed;
  for (const std::string& label : labels_) {
    // A list can't be empty, so its last term may have to be set to 0 instead.
    const bool is_last_chance = listed.empty() && label == labels_.back();
    if (is_last_chance || mentioned_.contains(label) || lacking.erase(label) == 0)
      listed.push_back(label);
  }
  Spec spec = Spec{defaults::term_list_model}.with(defaults::term_list_option,
                                                   fmt::format("{}", fmt::join(listed, "+")));
  for (const Spec& wrapper : std::views::reverse(wrappers_)) spec = wrapper.wrapping(spec);
  return spec;
}

}  // namespace takens::selection
