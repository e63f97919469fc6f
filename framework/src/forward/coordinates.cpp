#include "forward/coordinates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "forward/formulas/expression_model.hpp"
#include "forward/model_unknowns.hpp"

namespace takens {
namespace {

TimeScale time_scale_of(const Observations& observations, const Chain& chain) {
  double latest = 0;
  for (const Item& item : observations.items) {
    latest = std::max(
        latest, std::abs(observations.is_swept ? item.exposure : chain.evolution_time(item.time)));
  }
  return TimeScale::up_to(latest);
}

/// The value that the user has set for the unknown of a stage.
std::optional<double> held_value(const Unknown& unknown, const std::vector<io::Assignment>& all) {
  const io::Assignment* found = nullptr;
  for (const io::Assignment& one : all) {
    if (one.name == unknown.name || (found == nullptr && io::stands_for(one.name, unknown.name)))
      found = &one;
  }
  if (found == nullptr) return std::nullopt;
  return in_option("set", [&] {
    if (!found->expression.names().empty()) {
      found->expression.refuse(
          0, unknown.name + " is no parameter of the model, so it can only be set to a number");
    }
    const double value = found->expression.evaluate({});
    if (std::isfinite(value) && value >= unknown.lower && value <= unknown.upper) return value;
    throw InputError(fmt::format("{} can only lie from {} to {}, and not at {}", unknown.name,
                                 unknown.lower, unknown.upper, value));
  });
}

}  // namespace

Coordinates::Coordinates(const Model& model, const Observations& observations,
                         const Apparatus& apparatus, const Constraints& constraints)
    : chain_(*observations.data, apparatus),
      is_swept_(observations.is_swept),
      times_(time_scale_of(observations, chain_)),
      model_size_(model.parameters().size()) {
  const Limits limits(constraints);
  const ExpressionModel* expressions = ExpressionModel::of(model);
  std::vector<Unknown> fitted =
      expressions != nullptr ? expressions->sweep().unknowns : unknowns_of(model, times_);
  const std::vector<io::Assignment> assignments = assignments_in(constraints);
  for (const Stage* stage : chain_.active()) {
    for (Unknown& unknown : stage->unknowns(times_)) {
      if (const auto value = held_value(unknown, assignments)) {
        held_.push_back({unknown.name, fitted.size() + held_.size(), *value});
      } else {
        fitted.push_back(std::move(unknown));
      }
    }
  }
  limits.check_names(fitted);
  for (Unknown& unknown : fitted) add(std::move(unknown), limits);
}

void Coordinates::add(Unknown unknown, const Limits& limits) {
  limits.narrow(unknown);
  const bool is_frequency = unknown.unit == Estimate::Unit::frequency;
  if (const auto hint =
          limits.hint(unknown.name, is_frequency ? unknown.origin : unknown.initial)) {
    unknown.initial = *hint;
    if (is_frequency) unknown.origin = *hint;
  }
  Coordinate& own = all_.emplace_back(Coordinate{std::move(unknown)});
  own.initial = own.coordinate_of(std::clamp(own.initial, own.lower, own.upper));
  own.lower = own.coordinate_of(own.lower);
  own.upper = own.coordinate_of(own.upper);
  own.is_confined = limits.bound_on(own.name) != nullptr && std::isfinite(own.upper - own.lower);
  if (const io::Prior* prior = limits.prior_on(own.name))
    own.prior = {own.coordinate_of(prior->mean), prior->sigma / own.scale};
}

std::vector<double> Coordinates::initial() const {
  std::vector<double> x(size());
  std::ranges::transform(all_, x.begin(), &Coordinate::initial);
  return x;
}

std::vector<double> Coordinates::unscaled(std::span<const double> x) const {
  std::vector<double> values(x.size());
  for (std::size_t k = 0; k < x.size(); ++k) values[k] = all_[k].value(x[k]);
  return values;
}

std::vector<double> Coordinates::parameters(std::span<const double> x) const {
  return unscaled(x.first(model_size_));
}

std::vector<double> Coordinates::link_parameters(std::span<const double> x) const {
  std::vector<double> values = unscaled(x);
  for (const Held& one : held_)
    values.insert(values.begin() + static_cast<std::ptrdiff_t>(one.place), one.value);
  return values;
}

void Coordinates::set_parameters(std::span<const double> parameters, std::span<double> x) const {
  if (parameters.size() != model_size_) throw Error("it returned the wrong number of parameters");
  for (std::size_t k = 0; k < model_size_; ++k) {
    x[k] = std::clamp(all_[k].coordinate_of(parameters[k]), all_[k].lower, all_[k].upper);
  }
}

}  // namespace takens
