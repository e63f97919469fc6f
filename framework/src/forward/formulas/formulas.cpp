#include "forward/formulas/formulas.hpp"

#include <algorithm>
#include <cmath>

namespace takens {

void Dual::add_slopes(double factor, const Dual& other) {
  for (const auto [column, slope] : other.slopes) {
    const auto known = std::ranges::find(slopes, column, &Slope::column);
    // An infinite factor times a slope of 0 adds nothing.
    const double change = slope == 0 ? 0 : factor * slope;
    if (known != slopes.end()) {
      known->value += change;
    } else {
      slopes.push_back({column, change});
    }
  }
}

Dual Dual::plus(double factor, const Dual& other) const {
  Dual sum{value + factor * other.value, slopes};
  sum.add_slopes(factor, other);
  return sum;
}

Dual Dual::times(const Dual& other) const {
  Dual product{value * other.value};
  product.add_slopes(other.value, *this);
  product.add_slopes(value, other);
  return product;
}

Dual Dual::over(const Dual& other) const {
  Dual ratio{value / other.value};
  ratio.add_slopes(1 / other.value, *this);
  ratio.add_slopes(-ratio.value / other.value, other);
  return ratio;
}

const Dual* Scope::held_for(Variable variable) const {
  using Kind = Variable::Kind;
  switch (variable.kind) {
    case Kind::definition:
      return &definitions[variable.index];
    case Kind::step_control:
      return &step_controls[variable.index];
    case Kind::time:
      return &time;
    case Kind::t:
      return &t;
    case Kind::s:
      return &s;
    case Kind::control:
    case Kind::unknown:
      break;
  }
  return nullptr;
}

Dual Scope::value_of(Variable variable) const {
  if (const Dual* held = held_for(variable)) return *held;
  if (variable.kind == Variable::Kind::control) return {condition->controls[variable.index]};
  Dual unknown{unknowns[variable.index]};
  if (differentiates) unknown.slopes.push_back({variable.index, 1});
  return unknown;
}

Dual Scope::value_of(const Formula& formula) const {
  if (formula.expression.is_name()) return value_of(formula.variables[0]);
  if (formula.variables.empty()) return {formula.expression.evaluate({}, {})};
  constexpr std::size_t usual_names = 6;
  boost::container::small_vector<double, usual_names> values;
  bool has_slopes = false;
  for (const Variable variable : formula.variables) {
    const Dual* held = held_for(variable);
    const bool is_unknown = variable.kind == Variable::Kind::unknown;
    values.push_back(held != nullptr ? held->value
                     : is_unknown    ? unknowns[variable.index]
                                     : condition->controls[variable.index]);
    has_slopes |= held != nullptr ? !held->slopes.empty() : is_unknown && differentiates;
  }
  boost::container::small_vector<double, usual_names> gradient(has_slopes ? values.size() : 0);
  Dual result{formula.expression.evaluate({values.data(), values.size()},
                                          {gradient.data(), gradient.size()})};
  for (std::size_t k = 0; k < gradient.size(); ++k) {
    const Dual* held = held_for(formula.variables[k]);
    if (held != nullptr) {
      result.add_slopes(gradient[k], *held);
    } else {
      result.add_slopes(gradient[k], value_of(formula.variables[k]));
    }
  }
  return result;
}

void Formulas::enter_row(const Condition& condition, Scope& scope) const {
  if (std::exchange(scope.condition, &condition) == &condition) return;
  scope.definitions.resize(definitions.size());
  scope.step_controls.resize(step_controls.size());
  for (std::size_t k = 0; k < definitions.size(); ++k) {
    const Formula& formula = definitions[k].formula;
    if (!formula.uses(Variable::Kind::step_control)) scope.definitions[k] = scope.value_of(formula);
  }
}

void Formulas::enter_moment(const Drive& drive, Scope& scope) const {
  for (std::size_t k = 0; k < step_controls.size(); ++k) {
    const auto& [from, to] = drive.controls[k];
    Dual& value = scope.step_controls[k] = scope.value_of(from);
    if (!to) continue;
    const Dual end = scope.value_of(*to);
    if (value.slopes.empty() && end.slopes.empty() && scope.s.slopes.empty()) {
      value.value += scope.s.value * (end.value - value.value);
    } else {
      value = value.plus(1, scope.s.times(end.plus(-1, value)));
    }
  }
}

bool Formulas::model_parameters(Scope& scope, std::span<double> values,
                                std::vector<Entry>& derivatives) const {
  // A rate that is ramped to 0 may pass it by rounding.
  constexpr double rounding = 1e-15;
  for (std::size_t k = 0; k < definitions.size(); ++k) {
    const Formula& formula = definitions[k].formula;
    if (formula.uses(Variable::Kind::step_control)) scope.definitions[k] = scope.value_of(formula);
  }
  bool is_valid = true;
  for (std::size_t k = 0; k < sources.size(); ++k) {
    const Dual parameter = scope.value_of(sources[k]);
    values[k] = parameter.value;
    for (const auto [column, slope] : parameter.slopes) derivatives.push_back({k, column, slope});
    // An optimizer keeps a free parameter within its bounds, but a finite difference need not.
    const bool is_within = sources[k].kind == Variable::Kind::unknown ||
                           (values[k] >= parameters[k].lower - rounding &&
                            values[k] <= parameters[k].upper + rounding);
    is_valid = is_valid && is_within && std::isfinite(values[k]);
  }
  return is_valid;
}

Formulas::Degrees::Degrees(const Formulas& formulas, std::function<int(Variable)> of_variable,
                           const Drive* drive)
    : of_variable_(std::move(of_variable)),
      of_definition_(formulas.definitions.size()),
      of_step_control_(formulas.step_controls.size()) {
  const auto add_definitions = [&] {
    for (std::size_t k = 0; k < of_definition_.size(); ++k)
      of_definition_[k] = of(formulas.definitions[k].formula);
  };
  // The controls use only definitions that don't use them.
  add_definitions();
  for (const Drive& each : drive != nullptr ? std::span(drive, 1) : std::span(formulas.drives)) {
    for (std::size_t k = 0; k < of_step_control_.size(); ++k) {
      const auto& [from, to] = each.controls[k];
      const int degree = to ? std::max(of(from), of(*to)) + of({Variable::Kind::s}) : of(from);
      of_step_control_[k] = std::max(of_step_control_[k], degree);
    }
  }
  add_definitions();
}

int Formulas::Degrees::of(Variable variable) const {
  if (variable.kind == Variable::Kind::definition) return of_definition_[variable.index];
  if (variable.kind == Variable::Kind::step_control) return of_step_control_[variable.index];
  return of_variable_(variable);
}

int Formulas::Degrees::of(const Formula& formula) const {
  return formula.expression.degree([&](std::size_t name) { return of(formula.variables[name]); });
}

}  // namespace takens
