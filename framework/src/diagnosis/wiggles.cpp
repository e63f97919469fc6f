#include "diagnosis/wiggles.hpp"

#include <set>

#include "forward/formulas/expression_model.hpp"
#include "problem/gram.hpp"

namespace takens {
namespace {

/// A peak or a pole lies in one gap, and a resolved oscillation has an extreme in few.
constexpr double most_swinging_share = 0.5;
constexpr std::size_t fewest_swinging_gaps = 2;
/// A swing counts from this share of the parameter's range over the rows.
constexpr double least_swing = 0.05;
/// Where a gap is looked into. No even grid repeats at such shares.
constexpr double looks[] = {0.236068, 0.414214, 0.618034, 0.854102};

/// `at` gives the model's parameters at a value of the control.
bool wiggles(const std::vector<double>& values, const std::function<arma::vec(double)>& at) {
  arma::mat ends;
  for (const double value : values) ends.insert_cols(ends.n_cols, at(value));
  const arma::vec margin = least_swing * arma::range(ends, 1);
  std::size_t swinging = 0;
  for (std::size_t k = 1; k < values.size(); ++k) {
    const arma::vec lowest = arma::min(ends.col(k - 1), ends.col(k)) - margin;
    const arma::vec highest = arma::max(ends.col(k - 1), ends.col(k)) + margin;
    const auto swings = [&](double share) {
      const arma::vec within = at(std::lerp(values[k - 1], values[k], share));
      return arma::any(within < lowest) || arma::any(within > highest);
    };
    swinging += std::ranges::any_of(looks, swings) ? 1 : 0;
  }
  return swinging >= fewest_swinging_gaps &&
         static_cast<double>(swinging) >
             most_swinging_share * static_cast<double>(values.size() - 1);
}

}  // namespace

std::optional<std::string> wiggling_control(const FitProblem& problem, const arma::vec& x) {
  // So many neighbouring values show it as well as all.
  constexpr std::size_t most_values = 40;
  const ExpressionModel* model = ExpressionModel::of(problem.model());
  if (model == nullptr ||
      std::ranges::count(model->sweep().unknowns, Unknown::Kind::shape, &Unknown::kind) == 0)
    return std::nullopt;
  const Dataset& data = *problem.observations().data;
  const std::vector<double> unknowns = problem.coordinates().parameters(span_of(x));
  for (std::size_t control = 0; control < data.controls.size(); ++control) {
    std::set<double> distinct;
    for (const Condition& condition : data.conditions) distinct.insert(condition.controls[control]);
    std::vector<double> values(distinct.begin(), distinct.end());
    values.resize(std::min(values.size(), most_values));
    const auto at = [&](double value) {
      Condition condition = model->sweep().reference;
      condition.controls[control] = value;
      return arma::vec(model->inner_parameters_at(condition, unknowns));
    };
    if (wiggles(values, at)) return data.controls[control];
  }
  return std::nullopt;
}

}  // namespace takens
