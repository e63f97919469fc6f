#include "diagnosis/propagation.hpp"

#include <map>

#include "output/quantities.hpp"

namespace takens {

Propagation::Propagation(const Result& result, const Coordinates& coordinates)
    : result_(result),
      links_(coordinates.size()),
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
  rows_ = names.size();
  is_seen_ = result.seen_covariance.size() == rows_ * rows_;
  for (std::size_t k = 0; k < rows_; ++k) {
    if (!places.contains(names[k])) continue;
    const std::size_t place = places[names[k]];
    links_[place] = {k, (is_seen_ ? 1 : errors[names[k]]) / coordinates.all()[place].scale};
  }
}

double Propagation::covariance(std::size_t a, std::size_t b) const {
  const std::optional<Link>& first = links_[a];
  const std::optional<Link>& second = links_[b];
  if (!first || !second) return arma::datum::nan;
  return first->factor * second->factor *
         (is_seen_ ? result_.seen_covariance[first->row * rows_ + second->row]
                   : output::correlation(result_, rows_, first->row, second->row));
}

std::optional<double> Propagation::error(const Jacobian& derivatives, std::size_t row) const {
  // Values and coordinates are of order 1, so a smaller slope is rounding error.
  constexpr double least_slope = 1e-9;
  // A result lists a blind direction without its smallest parts, so it is this far from exact.
  constexpr double least_blind_share = 1e-3;
  const auto columns = derivatives.pattern(row);
  const arma::vec slopes(derivatives.row(row).data(), columns.size());
  arma::uvec felt = arma::find(arma::abs(slopes) > least_slope);
  const arma::vec own = slopes(felt);
  felt.transform([&](arma::uword k) { return columns[k]; });
  if (own.is_empty()) return 0;
  if (!blind_.is_empty() &&
      arma::norm(blind_.rows(felt).t() * own) > least_blind_share * arma::norm(own))
    return std::nullopt;
  double variance = 0;
  for (std::size_t a = 0; a < own.n_elem; ++a) {
    for (std::size_t b = 0; b < own.n_elem; ++b)
      variance += own[a] * own[b] * covariance(felt[a], felt[b]);
  }
  if (!std::isfinite(variance)) return std::nullopt;
  return std::sqrt(std::max(variance, 0.0));
}

}  // namespace takens
