#include "workflows/true_point.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "defaults.hpp"
#include "forward/formulas/expression_model.hpp"
#include "takens/messages.hpp"

namespace takens {
namespace {

[[noreturn]] void refuse_parameter(const Coordinates& coordinates, const std::string& name,
                                   bool lists_frequencies) {
  std::set<std::string> names;
  for (const Coordinate& own : coordinates.all()) {
    const bool is_listed = own.is_new || (own.unit == Estimate::Unit::frequency
                                              ? lists_frequencies
                                              : own.unit != Estimate::Unit::internal);
    if (is_listed) names.insert(own.name.substr(0, own.name.find('[')));
  }
  const Spec with_rates =
      Spec{defaults::dissipation_wrapper}.wrapping({defaults::simulation_model});
  throw InputError(
      names.empty()
          ? fmt::format("it has no parameter '{}', nor any other that the Hamiltonian doesn't set. "
                        "For rates, use {}",
                        name, option_text("model", with_rates.text()))
          : fmt::format("it has no parameter '{}'; {}it has {}", name,
                        lists_frequencies ? "" : "besides the Hamiltonian ",
                        fmt::join(names, ", ")));
}

/// Of the terms that aren't among `overridden`.
void check_holds(const PauliSum& held, const Simulation& simulation,
                 const std::set<PauliString>& overridden) {
  PauliSum gaps = simulation.hamiltonian;
  for (const auto& [string, coefficient] : held) gaps.push_back({string, -coefficient});
  gaps = merged(gaps);
  std::erase_if(gaps, [&](const PauliTerm& term) {
    return term.string.is_identity() || overridden.contains(term.string);
  });
  constexpr double rounding = 1e-9;
  if (norm(gaps) <= rounding * norm(simulation.hamiltonian) + 1e-300) return;
  const auto worst =
      std::ranges::max(gaps, {}, [](const PauliTerm& term) { return std::abs(term.coefficient); });
  throw InputError(fmt::format("it can't hold this Hamiltonian: its nearest has {} off by {:.3g}",
                               simulation.notation.label(worst.string), -worst.coefficient));
}

class Truth {
 public:
  Truth(const Simulation& simulation, const Model& model, const Coordinates& coordinates)
      : simulation_(simulation),
        model_(model),
        coordinates_(coordinates),
        values_(coordinates.unscaled(coordinates.initial())),
        is_given_(values_.size()) {}

  std::vector<double> point() {
    take_recorded();
    const ExpressionModel* expressions = ExpressionModel::of(model_);
    if (expressions == nullptr) {
      take_given();
      if (simulation_.has_hamiltonian) match_hamiltonian();
    } else {
      if (simulation_.has_hamiltonian) match_free_parameters(*expressions);
      take_given();
      check_new_parameters(*expressions);
    }
    std::vector<double> x(values_.size());
    for (std::size_t k = 0; k < x.size(); ++k) {
      const Coordinate& own = coordinates_.all()[k];
      x[k] = std::clamp(own.coordinate_of(values_[k]), own.lower, own.upper);
    }
    return x;
  }

 private:
  void take_recorded() {
    const std::vector<double> initial = model_.initial_parameters();
    for (std::size_t k = 0; k < values_.size(); ++k) {
      const Coordinate& own = coordinates_.all()[k];
      // A search starts from values that suit the data. A simulation has plain ones.
      if (k < initial.size()) values_[k] = own.origin == 0 ? initial[k] : 0;
      if (own.kind == Unknown::Kind::gain) values_[k] = own.family ? 1 : 0;
      const auto recorded = simulation_.recorded_parameters.find(own.name);
      if (recorded == simulation_.recorded_parameters.end() || own.unit == Estimate::Unit::time)
        continue;
      values_[k] = recorded->second;
      is_given_[k] = true;
    }
  }

  void take_given() {
    for (const auto& [name, value] : simulation_.parameters) {
      bool is_found = false;
      for (std::size_t k = 0; k < values_.size(); ++k) {
        const Coordinate& own = coordinates_.all()[k];
        if (!io::stands_for(name, own.name)) continue;
        const double x = own.coordinate_of(value);
        if (std::isnan(x) || x < own.lower || x > own.upper) {
          throw InputError(fmt::format("{}={} is outside its bounds, {} to {}", name, value,
                                       own.value(own.lower), own.value(own.upper)));
        }
        values_[k] = value;
        is_given_[k] = is_found = true;
      }
      if (!is_found) refuse_parameter(coordinates_, name, !simulation_.has_hamiltonian);
    }
  }

  std::vector<double> nearest_in(const Model& model, std::vector<double> start) const {
    for (std::size_t k = 0; k < start.size(); ++k) {
      const Parameter& parameter = model.parameters()[k];
      // A model that isn't linear, such as one of amplitudes and phases, may be stuck at 0.
      if (start[k] == 0 && parameter.role == Parameter::Role::frequency)
        start[k] =
            std::clamp(norm(simulation_.hamiltonian) * 0x1p-4, parameter.lower, parameter.upper);
    }
    std::vector<double> found = model.parameters_for(model.project(simulation_.hamiltonian), start);
    if (found.size() != start.size()) throw Error("it returned the wrong number of parameters");
    return found;
  }

  std::vector<double> model_values() const {
    return {values_.begin(), values_.begin() + std::ssize(model_.parameters())};
  }

  void match_hamiltonian() {
    const std::vector<double> found = nearest_in(model_, model_values());
    check_holds(model_.hamiltonian(found), simulation_, {});
    std::ranges::copy(found, values_.begin());
  }

  /// The expressions override the terms that they set.
  void match_free_parameters(const ExpressionModel& expressions) {
    const Model& inner = expressions.inner();
    const std::vector<Variable>& sources = expressions.formulas().sources;
    const auto is_free = [&](std::size_t k) { return sources[k].kind == Variable::Kind::unknown; };
    std::vector<double> start = inner.initial_parameters();
    for (std::size_t k = 0; k < start.size(); ++k) {
      if (is_free(k)) start[k] = values_[sources[k].index];
    }
    const std::vector<double> found = nearest_in(inner, start);
    std::set<PauliString> overridden;
    for (const Entry& entry : inner.coefficient_derivatives(found)) {
      if (!is_free(entry.column)) overridden.insert(inner.terms().at(entry.row));
    }
    check_holds(inner.hamiltonian(found), simulation_, overridden);
    for (std::size_t k = 0; k < found.size(); ++k) {
      if (is_free(k)) values_[sources[k].index] = found[k];
    }
  }

  void check_new_parameters(const ExpressionModel& expressions) const {
    for (std::size_t k = expressions.formulas().first_new; k < coordinates_.model_size(); ++k) {
      const std::string& name = coordinates_.all()[k].name;
      if (!is_given_[k])
        throw InputError(fmt::format("the new parameter {} has no value; give it with {}", name,
                                     option_text("parameter", name + "=VALUE")));
    }
  }

  const Simulation& simulation_;
  const Model& model_;
  const Coordinates& coordinates_;
  std::vector<double> values_;
  std::vector<bool> is_given_;
};

}  // namespace

std::vector<double> true_point(const Simulation& simulation, const Model& model,
                               const Coordinates& coordinates) {
  return guarded(model, [&] { return Truth(simulation, model, coordinates).point(); });
}

}  // namespace takens
