#include "diagnosis/propagation.hpp"

#include <map>

#include "output/quantities.hpp"

namespace takens {

Propagation::Propagation(const Result& result, const Coordinates& coordinates)
    : covariance_(coordinates.size(), coordinates.size(), arma::fill::value(arma::datum::nan)),
      blind_(coordinates.size(), result.undetermined.size()) {
  std::map<std::string, std::size_t> places;
  for (std::size_t k = 0; k < coordinates.size(); ++k) places[coordinates.all()[k].name] = k;
  for (std::size_t column = 0; column < blind_.n_cols; ++column) {
    for (const auto& [name, weight] : result.undetermined[column]) {
      if (places.contains(name))
        blind_(places[name], column) = weight / coordinates.all()[places[name]].scale;
    }
  }
  blind_ = arma::normalise(blind_);

  // A widened bar would undo the cancellation between correlated parameters.
  std::map<std::string, double> errors;
  for (const Estimate& parameter : result.parameters)
    errors[parameter.name] = parameter.error.value_or(arma::datum::nan) / parameter.widening;
  const std::vector<std::string> names = output::correlated_names(result);
  const bool is_seen = result.seen_covariance.size() == names.size() * names.size();
  std::vector<std::tuple<std::size_t, std::size_t, double>> shared;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (places.contains(names[k])) shared.emplace_back(k, places[names[k]], errors[names[k]]);
  }
  for (const auto& [a, row, row_error] : shared) {
    for (const auto& [b, column, column_error] : shared) {
      const std::size_t entry = a * names.size() + b;
      covariance_(row, column) = (is_seen ? result.seen_covariance[entry]
                                          : result.correlations[entry] * row_error * column_error) /
                                 coordinates.all()[row].scale / coordinates.all()[column].scale;
    }
  }
}

std::optional<double> Propagation::error(const Jacobian& derivatives, std::size_t row) const {
  // Values and coordinates are of order 1, so a smaller slope is rounding error.
  constexpr double least_slope = 1e-9;
  // A result lists a blind direction without its smallest parts, so it is this far from exact.
  constexpr double least_blind_share = 1e-3;
  arma::vec slopes(covariance_.n_rows);
  const auto columns = derivatives.pattern(row);
  for (std::size_t k = 0; k < columns.size(); ++k) slopes[columns[k]] = derivatives.row(row)[k];
  const arma::uvec felt = arma::find(arma::abs(slopes) > least_slope);
  const arma::vec own = slopes(felt);
  if (own.is_empty()) return 0;
  if (!blind_.is_empty() &&
      arma::norm(blind_.rows(felt).t() * own) > least_blind_share * arma::norm(own))
    return std::nullopt;
  const double variance = arma::dot(own, covariance_(felt, felt) * own);
  if (!std::isfinite(variance)) return std::nullopt;
  return std::sqrt(std::max(variance, 0.0));
}

}  // namespace takens
