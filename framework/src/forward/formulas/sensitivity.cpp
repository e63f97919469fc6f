#include "forward/formulas/sensitivity.hpp"

#include <algorithm>

namespace takens {
namespace {

/// Narrows an unknown, now at `at`, so that a parameter with this value and slope keeps its bounds.
void inherit_bounds(const Parameter& parameter, double value, double slope, double at,
                    Sensitivity::Targets& targets) {
  // A bound that is 0 comes out as rounding error.
  constexpr double rounding = 1e-12;
  if (slope == 0 || !std::isfinite(value + slope)) return;
  const auto reaching = [&](double bound) {
    const double end = at + (bound - value) / slope;
    return std::abs(end) < rounding * std::abs(at) ? 0 : end;
  };
  const auto [lower, upper] = std::minmax({reaching(parameter.lower), reaching(parameter.upper)});
  targets.lower = std::max(targets.lower, lower);
  targets.upper = std::min(targets.upper, upper);
}

/// The means over one drive, for each time unit.
struct DriveMeans {
  arma::vec radians, acted_on, derivatives;
};

}  // namespace

Sensitivity::Sensitivity(const ProgramPlan& plan, const Formulas& formulas,
                         std::span<const double> weights, std::span<const double> unknowns)
    : acted_on(unknowns.size()), derivatives(unknowns.size()), targets(unknowns.size()) {
  using Role = Parameter::Role;
  const PulseProgram program = plan.at(unknowns, ProgramPlan::Derivatives::unknowns);
  const arma::vec zeros(unknowns.size());
  std::vector means(program.drives.size(), DriveMeans{zeros, zeros, zeros});
  for (std::size_t index = 0; index < means.size(); ++index) {
    const auto add = [&](double share, std::span<const double> parameters,
                         const std::vector<Entry>& entries) {
      arma::vec largest = zeros;
      for (const auto [row, column, slope] : entries) {
        const Parameter& parameter = formulas.parameters[row];
        Targets& own = targets[column];
        (parameter.role == Role::frequency ? own.frequency
         : parameter.role == Role::rate    ? own.rate
                                           : own.number) = true;
        largest[column] = std::max(largest[column], std::abs(weights[row] * slope));
        means[index].acted_on[column] += share * std::pow(weights[row] * parameters[row], 2);
        means[index].derivatives[column] += share * std::pow(weights[row] * slope, 2);
        if (std::ranges::equal_range(entries, row, {}, &Entry::row).size() == 1)
          inherit_bounds(parameter, parameters[row], slope, unknowns[column], own);
      }
      means[index].radians += share * largest;
    };
    sample_drive(program.drives[index], formulas.parameters.size(), add);
  }

  // Up to the end of each step. The last row holds the duration.
  arma::mat so_far(unknowns.size() + 1, program.steps.size());
  for (std::size_t k = 0; k < program.steps.size(); ++k) {
    const PulseProgram::Step& step = program.steps[k];
    if (step.previous != PulseProgram::no_step) so_far.col(k) = so_far.col(step.previous);
    for (const auto [unused, column, slope] : step.length_derivatives) {
      Targets& own = targets[column];
      if (!step.gate) {
        own.duration = true;
        own.longest_duration =
            std::max(own.longest_duration, std::isfinite(step.length) ? step.length : 0);
        continue;
      }
      const double size = std::abs(slope);
      own.least_angle_slope =
          own.largest_angle_slope > 0 ? std::min(own.least_angle_slope, size) : size;
      own.largest_angle_slope = std::max(own.largest_angle_slope, size);
      so_far(column, k) += size / 2;
      acted_on[column] += std::pow(step.length / 2, 2);
      derivatives[column] += std::pow(slope / 2, 2);
    }
    if (step.gate || !std::isfinite(step.length)) continue;
    const DriveMeans& mean = means[step.drive];
    so_far.col(k) += std::abs(step.length) * arma::join_cols(mean.radians, arma::vec{1});
    acted_on += step.length * step.length * mean.acted_on;
    derivatives += step.length * step.length * mean.derivatives;
  }
  acted_on = arma::sqrt(acted_on);
  derivatives = arma::sqrt(derivatives);
  const arma::mat at_ends =
      so_far.cols(arma::uvec(std::vector<arma::uword>(program.ends.begin(), program.ends.end())));
  radians = at_ends.head_rows(unknowns.size());
  durations = at_ends.tail_rows(1);
}

}  // namespace takens
