#include "forward/model_unknowns.hpp"

#include <algorithm>
#include <cmath>

namespace takens {
namespace {

/// For each parameter, its largest weight in H if H is linear in it and that is far from 1, as in
/// an ansatz that converts units; else 1.
std::vector<double> unusual_weights(const Model& model, double time_unit) {
  // A weight that changes by less than this share between two points is taken to be constant.
  constexpr double linear_tolerance = 1e-6;
  // Weights such as 1/2 and 1/4 come from conventions, and need no rescaling.
  constexpr double usual_factor = 5;
  const auto largest_at = [&](double frequency) {
    std::vector<double> parameters = model.initial_parameters();
    for (std::size_t k = 0; k < parameters.size(); ++k) {
      const Parameter& parameter = model.parameters()[k];
      if (parameter.role != Parameter::Role::frequency) continue;
      parameters[k] = std::clamp(frequency / time_unit, parameter.lower, parameter.upper);
    }
    std::vector<double> largest(parameters.size());
    for (const Entry& entry : model.coefficient_derivatives(parameters)) {
      largest.at(entry.column) = std::max(largest.at(entry.column), std::abs(entry.value));
    }
    return largest;
  };
  std::vector<double> weights = largest_at(1);
  const std::vector<double> elsewhere = largest_at(2);
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const bool is_linear = std::abs(weights[k] - elsewhere[k]) < linear_tolerance * weights[k];
    const bool is_usual = weights[k] > 1 / usual_factor && weights[k] < usual_factor;
    if (!is_linear || is_usual) weights[k] = 1;
  }
  return weights;
}

}  // namespace

std::vector<Unknown> unknowns_of(const Model& model, const TimeScale& times) {
  using Unit = Estimate::Unit;
  const auto weights = guarded(model, [&] { return unusual_weights(model, times.unit); });
  std::vector<Unknown> unknowns;
  for (const Parameter& parameter : model.parameters()) {
    constexpr Unit units[] = {Unit::frequency, Unit::rate, Unit::number, Unit::internal};
    const Unit unit = units[static_cast<int>(parameter.role)];
    double scale = unit == Unit::frequency || unit == Unit::rate ? 1 / times.unit : 1;
    if (unit == Unit::frequency) scale /= weights[unknowns.size()];
    unknowns.push_back(
        {parameter.name, unit, scale, parameter.lower, parameter.upper, parameter.initial});
  }
  return unknowns;
}

}  // namespace takens
