#include "diagnosis/set_values.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "forward/formulas/expression_model.hpp"
#include "output/lifetimes.hpp"
#include "problem/gram.hpp"

namespace takens {
namespace {

/// With its error by first-order propagation: JCGM 100:2008, section 5.2.
output::TotalRate propagated(const std::string& name, const Dual& value, const FitProblem& problem,
                             const LocalAnalysis& analysis, const Result& result) {
  // A smaller share of a gradient along a blind direction is rounding error.
  constexpr double least_blind_share = 1e-4;
  const SymmetricMatrix& covariance = analysis.uncertainty.covariance;
  output::TotalRate total{.name = name, .value = value.value};
  arma::vec gradient(problem.size());
  for (const auto [k, slope] : value.slopes)
    gradient[k] = slope * problem.coordinates().all()[k].scale;
  const arma::uvec involved = arma::find(gradient);
  if (involved.is_empty()) total.error = 0;
  if (involved.is_empty() || covariance.is_empty()) return total;
  arma::vec widened = gradient * result.error_scale;
  bool lacks_a_bar = false;
  for (const arma::uword k : involved) {
    const std::optional<double>& error = result.parameters[k].error;
    const bool is_on_blind_direction = analysis.identifiability.coordinates[k];
    lacks_a_bar |= !error;
    total.is_blind |= !error && !is_on_blind_direction;
    // The parameter's own bar may have been widened to cover its profile.
    if (error && covariance.at(k, k) > 0)
      widened[k] = gradient[k] * *error / problem.coordinates().all()[k].scale /
                   std::sqrt(covariance.at(k, k));
  }
  total.is_blind |= lacks_a_bar && arma::norm(analysis.null.blind.t() * gradient) >
                                       least_blind_share * arma::norm(gradient);
  const arma::vec own = widened(involved);
  if (!total.is_blind)
    total.error = std::sqrt(std::max(arma::dot(own, covariance.block(involved) * own), 0.0));
  return total;
}

}  // namespace

void add_set_values(const FitProblem& problem, const LocalAnalysis& analysis, Result& result) {
  using Unit = Estimate::Unit;
  for (const Coordinates::Held& held : problem.coordinates().held())
    result.derived.push_back(
        {.name = held.name, .value = held.value, .error = 0, .unit = Unit::number});
  const ExpressionModel* model = ExpressionModel::of(problem.model());
  if (model == nullptr) return;
  const Formulas& formulas = model->formulas();
  const std::vector<double> unknowns = problem.coordinates().parameters(span_of(analysis.at.x));
  Scope scope{unknowns, true};
  formulas.enter_row(model->sweep().reference, scope);
  const auto is_constant = [&](Variable source) {
    if (source.kind == Variable::Kind::unknown) return true;
    const Formula& formula = formulas.definitions[source.index].formula;
    return !formula.uses(Variable::Kind::control) && !formula.uses(Variable::Kind::step_control);
  };
  const auto add = [&](const std::string& name, Variable source, Unit unit) {
    if (source.kind != Variable::Kind::definition || !is_constant(source)) return;
    const output::TotalRate total =
        propagated(name, scope.value_of(source), problem, analysis, result);
    result.derived.push_back({name, total.value, total.error, {}, total.is_blind, unit});
  };
  std::map<std::string, Variable> sources;
  std::set<std::string> names;
  std::set<std::size_t> of_parameters;
  for (std::size_t k = 0; k < formulas.parameters.size(); ++k) {
    const auto& [name, role, lower, upper, initial] = formulas.parameters[k];
    add(name, formulas.sources[k],
        role == Parameter::Role::frequency ? Unit::frequency
        : role == Parameter::Role::rate    ? Unit::rate
                                           : Unit::number);
    names.insert(name);
    if (is_constant(formulas.sources[k])) sources[name] = formulas.sources[k];
    if (formulas.sources[k].kind == Variable::Kind::definition)
      of_parameters.insert(formulas.sources[k].index);
  }
  for (std::size_t k = 0; k < formulas.definitions.size(); ++k) {
    if (!of_parameters.contains(k))
      add(formulas.definitions[k].name, {Variable::Kind::definition, k}, Unit::number);
  }
  for (const auto& [name, rates] :
       result.lifetimes.value_or(conventional_lifetimes(names, problem.qubits()))) {
    const auto is_known = [&](const auto& rate) { return sources.contains(rate.first); };
    if (std::ranges::count(result.derived, name, &Derived::name) > 0 ||
        !std::ranges::all_of(rates, is_known))
      continue;
    Dual total;
    for (const auto& [rate, weight] : rates)
      total = total.plus(weight, scope.value_of(sources.at(rate)));
    if (total.value > 0 || !total.slopes.empty())
      result.derived.push_back(
          output::lifetime_of(propagated(name, total, problem, analysis, result)));
  }
}

}  // namespace takens
