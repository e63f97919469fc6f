#include "diagnosis/response_flaws.hpp"

#include <fmt/format.h>

#include <ranges>

#include "forward/formulas/expression_model.hpp"
#include "forward/limits.hpp"
#include "takens/messages.hpp"

namespace takens {
namespace {

/// Each is a column of the test's Jacobian, and one more chance of a false alarm.
constexpr std::size_t most_bends = 60;

/// Such as `J_0_1_amp2` for `J[0,1]`. Empty if it is taken, or is no name.
std::string new_name(const Formulas& formulas, const std::string& target,
                     const std::string& ending) {
  std::string name = target + '_' + ending;
  std::ranges::replace_if(name, [](char c) { return c == '[' || c == ',' || c == ' '; }, '_');
  std::erase(name, ']');
  return io::is_name(name) && std::ranges::count(formulas.unknowns, name) == 0 ? name : "";
}

/// A further part of an expression that depends on a control: a constant, or a power of the
/// control.
struct Bend {
  std::string target;     ///< the name that is set
  std::string parameter;  ///< the new one
  std::string factor;     ///< such as `*amp^2`, or empty
};

std::vector<Bend> possible_bends(const Formulas& formulas) {
  std::vector<Bend> bends;
  const auto add = [&](const std::string& target, const std::string& ending,
                       const std::string& factor) {
    const std::string name = new_name(formulas, target, ending);
    if (!name.empty() && bends.size() < most_bends) bends.push_back({target, name, factor});
  };
  for (const auto& [name, formula] : formulas.definitions) {
    const std::size_t before = bends.size();
    for (std::size_t k = 0; k < formula.variables.size(); ++k) {
      const Variable::Kind kind = formula.variables[k].kind;
      if (kind != Variable::Kind::control && kind != Variable::Kind::step_control) continue;
      const std::string& control = formula.expression.names()[k];
      if (bends.size() == before) add(name, "offset", "");
      add(name, control + '1', '*' + control);
      add(name, control + '2', '*' + control + "^2");
      add(name, control + '3', '*' + control + "^3");
    }
  }
  return bends;
}

Cure cure_by_bends(std::vector<Bend> bends, const std::vector<std::string>& needed) {
  if (!needed.empty())
    std::erase_if(
        bends, [&](const Bend& bend) { return std::ranges::count(needed, bend.parameter) == 0; });
  Cure cure{"Let the response to the controls bend, or have an offset"};
  std::vector<std::string> parts;
  for (const auto& [target, parameter, factor] : bends) {
    cure.neutral[parameter] = 0;
    parts.push_back(fmt::format("{}{} to that for {}", parameter, factor, target));
  }
  if (!needed.empty())
    cure.advice = fmt::format("In the expressions of {}, add {}", option_text("set"),
                              fmt::join(parts, ", and "));
  cure.apply = [bends](FitOptions& options) {
    for (std::string& text : options.constraints.set) {
      const std::string name = io::Assignment(text).name;
      for (const auto& [target, parameter, factor] : bends) {
        if (target == name) text += fmt::format(" + {}{}", parameter, factor);
      }
    }
  };
  return cure;
}

/// A fitted parameter that the controls might move. Its offset takes its place.
struct SideEffect {
  std::string target;
  std::string offset;
  double value = 0;
  std::vector<Bend> bends;
};

/// A control as a factor. One that is far from 0, as a drive's frequency is, counts from the middle
/// of its sweep, so that an offset is about what the parameter was.
std::string factor_of(const Dataset& data, std::size_t control) {
  constexpr int digits = 9;  // enough for 10 Hz in 5 GHz
  const auto [least, most] =
      std::ranges::minmax(data.conditions | std::views::transform([&](const Condition& one) {
                            return one.controls[control];
                          }));
  const double middle = (least + most) / 2;
  if (least == most) return "";
  if (std::abs(middle) <= most - least) return '*' + data.controls[control];
  return fmt::format("*({}{}{:.{}g})", data.controls[control], middle > 0 ? '-' : '+',
                     std::abs(middle), digits);
}

std::vector<SideEffect> possible_side_effects(const FitProblem& problem, const Formulas& formulas,
                                              const arma::vec& x) {
  const Dataset& data = *problem.observations().data;
  std::vector<std::string> factors(data.controls.size());
  for (std::size_t k = 0; k < factors.size(); ++k) factors[k] = factor_of(data, k);
  std::vector<SideEffect> effects;
  std::size_t count = 0;
  for (std::size_t k = 0; k < problem.coordinates().model_size() && count < most_bends; ++k) {
    const Coordinate& own = problem.coordinates().all()[k];
    const auto parameter = std::ranges::find(formulas.parameters, own.name, &Parameter::name);
    // The offset would have to bear the prior, or the model's own bounds.
    if (parameter == formulas.parameters.end() || parameter->role != Parameter::Role::frequency ||
        own.prior || std::isfinite(parameter->lower) || std::isfinite(parameter->upper))
      continue;
    SideEffect effect{own.name, new_name(formulas, own.name, "offset"), own.value(x[k])};
    for (std::size_t control = 0; control < data.controls.size(); ++control) {
      const std::string& factor = factors[control];
      for (const auto& [digit, power] : {std::pair('1', ""), {'2', "^2"}}) {
        const std::string name = new_name(formulas, own.name, data.controls[control] + digit);
        if (!factor.empty() && !name.empty())
          effect.bends.push_back({own.name, name, factor + power});
      }
    }
    if (effect.offset.empty() || effect.bends.empty()) continue;
    count += effect.bends.size();
    effects.push_back(std::move(effect));
  }
  return effects;
}

Cure cure_by_side_effects(const std::vector<SideEffect>& effects, const FitSetup& setup,
                          const std::vector<std::string>& needed) {
  Cure cure{"Let the other parameters change with the controls too"};
  std::vector<std::string> targets;
  std::vector<std::string> assignments;
  std::vector<std::string> options;
  for (const auto& [target, offset, value, bends] : effects) {
    std::string sum;
    for (const Bend& bend : bends) {
      if (!needed.empty() && std::ranges::count(needed, bend.parameter) == 0) continue;
      cure.neutral[bend.parameter] = 0;
      sum += fmt::format("+{}{}", bend.parameter, bend.factor);
    }
    if (sum.empty()) continue;
    cure.neutral[offset] = value;
    cure.stand_ins.push_back(offset);
    targets.push_back(target);
    // With no spaces, the advice keeps it on one line.
    assignments.push_back(fmt::format("{}={}{}", target, offset, sum));
    options.push_back(option_text("set", assignments.back()));
  }
  std::vector<std::string> fitted;
  for (const Coordinate& own : setup.problem().coordinates().all()) {
    if (std::ranges::count(targets, own.name) == 0) fitted.push_back(own.name);
  }
  if (!needed.empty()) {
    cure.advice = fmt::format("Let {} change with the controls, with {}", fmt::join(targets, ", "),
                              fmt::join(options, " and "));
    if (const auto& bounds = setup.options().constraints.bound; bounds_on(bounds, fitted) != bounds)
      cure.advice += fmt::format(", and move any bound to {}", fmt::join(cure.stand_ins, ", "));
  }
  cure.apply = [assignments, fitted](FitOptions& larger) {
    std::ranges::copy(assignments, std::back_inserter(larger.constraints.set));
    larger.constraints.bound = bounds_on(larger.constraints.bound, fitted);
  };
  return cure;
}

}  // namespace

std::vector<Flaw> response_flaws(const FitSetup& setup, const arma::vec& x) {
  const ExpressionModel* model = ExpressionModel::of(setup.problem().model());
  if (model == nullptr) return {};
  std::vector<Flaw> flaws;
  if (auto bends = possible_bends(model->formulas()); !bends.empty()) {
    flaws.push_back({"a bent response to the controls",
                     [bends = std::move(bends)](const std::vector<std::string>& needed) {
                       return cure_by_bends(bends, needed);
                     },
                     true});
  }
  if (auto effects = possible_side_effects(setup.problem(), model->formulas(), x);
      !effects.empty()) {
    flaws.push_back(
        {"side effects of the controls",
         [effects = std::move(effects), &setup](const std::vector<std::string>& needed) {
           return cure_by_side_effects(effects, setup, needed);
         },
         true});
  }
  return flaws;
}

}  // namespace takens
