#include "workflows/selection/linear_fit.hpp"

#include <algorithm>

namespace takens::selection {
namespace {

/// Of a column's own curvature, and of the largest. Sweeps lose as many digits as these have.
constexpr double own_ridge = 1e-9;
constexpr double common_ridge = 1e-13;

}  // namespace

LinearFit::LinearFit(const Scope& scope, const SubsetProblem& problem, const SubsetFit& fit,
                     double damping)
    : scope_(&scope), subset_(fit.subset) {
  const FitProblem& whole = problem.problem();
  const arma::vec x = problem.point(fit.values);
  loss_ = lowest_ = whole.normal_equations(x, sides_, swept_);
  throw_if_stopped();
  // A derivative that isn't finite, as of a root at 0, tells nothing.
  sides_.elem(arma::find_nonfinite(sides_)).zeros();
  swept_.elem(arma::find_nonfinite(swept_)).zeros();
  sides_ = -sides_;
  unit_ = scope.criterion.unit(loss_);
  const arma::vec per_radian = swept_.diag() % arma::square(problem.radians());
  for (arma::uword k = 0; k < x.n_elem; ++k) {
    const Coordinate& own = whole.coordinates().all()[k];
    const double radian = problem.radians()[k];
    Column column{problem.unknowns()[k], own.scale, radian, x[k] - own.coordinate_of(0),
                  swept_(k, k)};
    column.ridge = (own_ridge * per_radian[k] + common_ridge * per_radian.max()) / radian / radian;
    column.is_stuck = column.start == 0 && (sides_[k] < 0 ? x[k] <= own.lower : x[k] >= own.upper);
    swept_(k, k) += column.ridge + 2 * damping * unit_ / radian / radian;
    columns_.push_back(column);
  }
  index_columns();
  for (arma::uword k = 0; k < x.n_elem; ++k) {
    const auto owner = scope.features.feature_of(columns_[k].unknown);
    if (!columns_[k].is_stuck && (!owner || subset_.contains(*owner))) sweep(k);
  }
  // The sweeps have given steps, and a feature is removed by its value.
  for (arma::uword k = 0; k < x.n_elem; ++k) sides_[k] += columns_[k].is_in ? columns_[k].start : 0;
}

void LinearFit::index_columns() {
  places_.clear();
  for (const Column& column : columns_) places_.emplace(column.unknown, places_.size());
}

void LinearFit::sweep(arma::uword k) {
  const double pivot = swept_(k, k);
  const double side = sides_[k];
  const double sign = columns_[k].is_in ? -1 : 1;
  const arma::vec column = swept_.col(k);
  for (arma::uword j = 0; j < column.n_elem; ++j) swept_.col(j) -= column * (column[j] / pivot);
  swept_.col(k) = column * (sign / pivot);
  swept_.row(k) = swept_.col(k).t();
  swept_(k, k) = -1 / pivot;
  sides_ -= column * (side / pivot);
  sides_[k] = sign * side / pivot;
  loss_ -= side * side / pivot / 2;
  lowest_ = std::min(lowest_, loss_);
  columns_[k].is_in = !columns_[k].is_in;
}

double LinearFit::loss() const {
  // Beside the loss of exact data, even the ridge is large. Twice its share comes off, so that a
  // step that costs nothing else is free whatever the rounding.
  double ridges = 0;
  for (arma::uword k = 0; k < columns_.size(); ++k) {
    const Column& column = columns_[k];
    ridges += column.ridge * std::pow((column.is_in ? sides_[k] : 0) - column.start, 2);
  }
  return std::max({loss_ - ridges, lowest_, 0.0});
}

SubsetFit LinearFit::estimate() const {
  SubsetFit fit{subset_, arma::vec(scope_->features.unknowns().size()), loss()};
  for (arma::uword k = 0; k < columns_.size(); ++k) {
    if (columns_[k].is_in) fit.values[columns_[k].unknown] = sides_[k] * columns_[k].scale;
  }
  return fit;
}

arma::uword LinearFit::column_of(std::size_t feature) const {
  return places_.at(scope_->features[feature].unknown);
}

double LinearFit::change(std::size_t feature) const {
  const arma::uword k = column_of(feature);
  return columns_[k].is_stuck ? 0 : std::abs(sides_[k] * sides_[k] / swept_(k, k) / 2);
}

void LinearFit::add(std::size_t feature) {
  if (const arma::uword k = column_of(feature); !columns_[k].is_stuck) sweep(k);
  subset_.insert(feature);
}

void LinearFit::add_in_place_of_others(std::size_t feature) {
  columns_[column_of(feature)].is_stuck = false;
  add(feature);
}

void LinearFit::remove(std::size_t feature) {
  if (const arma::uword k = column_of(feature); columns_[k].is_in) sweep(k);
  subset_.erase(feature);
}

LinearFit LinearFit::without(const Subset& features) const {
  LinearFit fewer = *this;
  for (const std::size_t feature : features) fewer.remove(feature);
  return fewer;
}

LinearFit LinearFit::narrowed(const Subset& further) const {
  std::vector<arma::uword> staying;
  for (arma::uword k = 0; k < columns_.size(); ++k) {
    const auto owner = scope_->features.feature_of(columns_[k].unknown);
    if (!owner || subset_.contains(*owner) || further.contains(*owner) || columns_[k].start != 0)
      staying.push_back(k);
  }
  return {*this, arma::uvec(staying)};
}

LinearFit::LinearFit(const LinearFit& wide, const arma::uvec& staying)
    : scope_(wide.scope_),
      subset_(wide.subset_),
      swept_(wide.swept_(staying, staying)),
      sides_(wide.sides_(staying)),
      loss_(wide.loss_),
      lowest_(wide.lowest_),
      unit_(wide.unit_) {
  columns_.reserve(staying.n_elem);
  for (const arma::uword k : staying) columns_.push_back(wide.columns_[k]);
  index_columns();
}

double LinearFit::far_end(std::size_t feature) const {
  const arma::uword k = column_of(feature);
  const Column& column = columns_[k];
  if (!column.is_in) return 0;
  const double two_errors = 2 * std::sqrt(2 * unit_ * std::abs(swept_(k, k)));
  return (std::abs(column.start) + two_errors) * std::abs(column.scale);
}

LinearFit::Outlook LinearFit::outlook(std::size_t feature) const {
  const arma::uword k = column_of(feature);
  const Column& column = columns_[k];
  const double curvature = swept_(k, k);
  const double step = std::abs(sides_[k]) / curvature;
  const double two_errors = 2 * std::sqrt(2 * unit_ / curvature);
  // Where the best value lies beyond a bound, χ² rises by 4 sooner than that.
  const double end = column.is_stuck ? std::hypot(step, two_errors) - step : step + two_errors;
  // What the ridges of this column and of those that mimic it leave is no curvature of its own.
  constexpr double least_ridges = 1e3;
  const bool is_curved = curvature > least_ridges * column.ridge && column.curvature > 0;
  if (!is_curved) return {arma::datum::inf, arma::datum::inf, 0};
  return {end / column.radian, end * std::abs(column.scale), curvature / column.curvature};
}

}  // namespace takens::selection
