#include "diagnosis/estimates.hpp"

#include <fmt/format.h>

#include "forward/formulas/expression_model.hpp"
#include "takens/lifetimes.hpp"

namespace takens {
namespace {

std::optional<std::vector<Lifetime>> lifetimes_of(const Model& model) {
  const auto* extension = model.find<Lifetimes>();
  if (extension == nullptr) return std::nullopt;
  return guarded(model, [&] { return extension->lifetimes(); });
}

std::vector<std::pair<std::string, double>> controls_of(const FitProblem& problem) {
  std::vector<std::pair<std::string, double>> controls;
  const ExpressionModel* model = ExpressionModel::of(problem.model());
  if (model == nullptr) return controls;
  const Sweep& sweep = model->sweep();
  for (std::size_t k = 0; k < sweep.reference.controls.size(); ++k)
    controls.emplace_back(problem.observations().data->controls[k], sweep.reference.controls[k]);
  for (std::size_t k = 0; k < sweep.reference_step_controls.size(); ++k)
    controls.emplace_back(model->formulas().step_controls[k], sweep.reference_step_controls[k]);
  return controls;
}

void set_correlations(const Coordinates& coordinates, const SymmetricMatrix& covariance,
                      Result& result) {
  const auto correlation_of = [&](std::size_t a, std::size_t b) {
    // In one order, so that rounding leaves the matrix symmetric.
    if (a > b) std::swap(a, b);
    const bool known = result.parameters[a].error && result.parameters[b].error;
    const double correlation =
        covariance.at(b, a) / std::sqrt(covariance.at(a, a)) / std::sqrt(covariance.at(b, b));
    return known ? std::clamp(correlation, -1.0, 1.0) : arma::datum::nan;
  };
  std::vector<std::size_t> shown;
  for (std::size_t k = 0; k < result.parameters.size(); ++k) {
    if (result.parameters[k].unit != Estimate::Unit::internal) shown.push_back(k);
  }
  if (covariance.is_sparse() && shown.size() == covariance.size()) {
    for (const Entry& entry : covariance.entries()) {
      result.listed_correlations.push_back(
          {entry.column, entry.row, correlation_of(entry.column, entry.row)});
    }
    return;
  }
  result.correlations.reserve(shown.size() * shown.size());
  for (const std::size_t a : shown) {
    for (const std::size_t b : shown) {
      if (!result.undetermined.empty()) {
        result.seen_covariance.push_back(covariance.at(b, a) * result.error_scale *
                                         result.error_scale * coordinates.all()[a].scale *
                                         coordinates.all()[b].scale);
      }
      result.correlations.push_back(correlation_of(a, b));
    }
  }
}

}  // namespace

void set_values(const FitProblem& problem, const Candidate& at, Result& result) {
  result.notation = problem.observations().data->notation;
  result.time_unit = problem.observations().data->time_unit;
  result.data_values = problem.observations().values.size();
  result.loss = at.value;
  result.lifetimes = lifetimes_of(problem.model());
  result.hamiltonian.clear();
  for (const auto& [string, coefficient] : problem.reported().unscaled_hamiltonian(at.x)) {
    result.hamiltonian.push_back({string, coefficient});
  }
  result.parameters.clear();
  for (std::size_t k = 0; k < at.x.n_elem; ++k) {
    const Coordinate& coordinate = problem.coordinates().all()[k];
    result.parameters.push_back(
        {.name = coordinate.name,
         .value = coordinate.value(at.x[k]),
         .unit = coordinate.is_new ? Estimate::Unit::number : coordinate.unit,
         .is_new = coordinate.is_new});
  }
  result.controls = controls_of(problem);
}

void set_errors(const FitProblem& problem, const arma::vec& x,
                const Identifiability& identifiability, const SymmetricMatrix& covariance,
                Result& result) {
  result.rank = identifiability.rank;
  result.undetermined = identifiability.directions;
  if (covariance.is_empty()) return;
  for (std::size_t k = 0; k < x.n_elem; ++k) {
    if (identifiability.coordinates[k]) continue;
    result.parameters[k].error = result.error_scale *
                                 std::sqrt(std::max(covariance.at(k, k), 0.0)) *
                                 problem.coordinates().all()[k].scale;
  }
  const arma::vec errors = term_errors(problem, x, covariance);
  for (std::size_t k = 0; k < errors.n_elem; ++k) {
    if (identifiability.terms[k]) continue;
    result.hamiltonian[k].error =
        result.error_scale * errors[k] / problem.coordinates().time_unit();
  }
  set_correlations(problem.coordinates(), covariance, result);
}

void add_underdetermined(Result& result) {
  constexpr std::size_t most_named = 8;
  const std::size_t count = result.undetermined.size();
  if (count == 0) return;
  std::vector<std::string> names;
  names.reserve(std::min(count, most_named));
  for (std::size_t k = 0; k < std::min(count, most_named); ++k) {
    names.push_back(in_words(result.undetermined[k]));
  }
  if (count > most_named) names.push_back(fmt::format("and {} more", count - most_named));
  result.findings.push_back(
      {"underdetermined",
       fmt::format("The data fix {} of {} combinations of the parameters. The predictions don't "
                   "change beyond the noise "
                   "along {}. The values involved have no error bar.",
                   result.rank, result.rank + count, fmt::join(names, "; ")),
       {"Add other initial states, observables or times, or leave these terms out of the model."}});
}

void set_bootstrap_errors(const FitProblem& problem, const arma::vec& scatter, Result& result) {
  for (std::size_t k = 0; k < result.parameters.size(); ++k) {
    if (!result.parameters[k].error) continue;
    result.parameters[k].bootstrap_error =
        result.error_scale * scatter[k] * problem.coordinates().all()[k].scale;
  }
  for (std::size_t k = 0; k < result.hamiltonian.size(); ++k) {
    if (!result.hamiltonian[k].error) continue;
    result.hamiltonian[k].bootstrap_error =
        result.error_scale * scatter[problem.size() + k] / problem.coordinates().time_unit();
  }
}

}  // namespace takens
