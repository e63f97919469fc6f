#include "problem/traits.hpp"

#include <cmath>

#include "takens/noise.hpp"

namespace takens {
namespace {

/// The share of its range by which a prediction may be off from rounding alone, after many steps.
constexpr double rounding_share = 1e-11;

// Nominal seconds of the host's own work. Searches budget by them, so a change alters results.
constexpr double seconds_per_evaluation = 1e-6;
constexpr double seconds_per_residual = 2e-8;
constexpr double seconds_per_solve = 3e-6;
constexpr double seconds_per_jacobian_entry = 2e-9;
constexpr double seconds_per_gram_product = 5e-11;
constexpr double seconds_per_gram_entry = 5e-9;
constexpr double seconds_per_cholesky_product = 2e-11;
/// Short rows make normal equations that are solved as a band, about this many rows wide.
constexpr double band_in_row_widths = 10;

}  // namespace

ProblemTraits traits_of(const Objective& objective) {
  const Forward& forward = objective.forward();
  const Observations& observations = forward.observations();
  // The loss may be any plugin, so ask it about predictions that are off by rounding, and by one
  // standard error. Both are moved towards the middle of the range, to stay inside it.
  std::vector<double> rounded(forward.size());
  std::vector<double> noisy(forward.size());
  for (const auto& block : forward.blocks()) {
    const Observation data = observations.observation(*block.item);
    const double width = data.range.upper - data.range.lower;
    const double rounding =
        rounding_share * width / std::sqrt(static_cast<double>(data.values.size()));
    for (std::size_t i = 0; i < data.values.size(); ++i) {
      const double value = data.values[i];
      const double inward = value < data.range.lower + width / 2 ? 1 : -1;
      // A count of 0 would have no variance, so take that of a quarter of a count more.
      const double part_count = data.shots > 0 ? inward * width / (data.shots + 2) / 4 : 0;
      rounded[block.first + i] = value + inward * rounding;
      noisy[block.first + i] = value + inward * std::sqrt(variance(data, value + part_count));
    }
  }
  ProblemTraits traits{.residuals = objective.size(),
                       .exact_value = objective.compare(rounded).loss};
  if (observations.states_noise) {
    traits.noise_unit = 2 * objective.compare(noisy).loss / static_cast<double>(forward.size());
  }
  return with_costs(traits, forward, forward.coordinates().size());
}

ProblemTraits with_costs(ProblemTraits traits, const Forward& forward, std::size_t unknowns) {
  const Coordinates& coordinates = forward.coordinates();
  const Cost& model = forward.cost();
  double seconds_per_value = seconds_per_residual;
  double predictions = 0;
  for (const Stage* stage : coordinates.chain().active()) {
    seconds_per_value += stage->seconds_per_value();
    predictions += static_cast<double>(stage->predictions_per_jacobian());
  }
  const auto values = static_cast<double>(forward.size());
  const auto width =
      static_cast<double>(model.row_width + coordinates.size() - coordinates.model_size());
  const auto free = static_cast<double>(unknowns);
  const double band = std::min(free, band_in_row_widths * width);
  const double residuals = seconds_per_evaluation + values * seconds_per_value;
  const double algebra =
      seconds_per_solve +
      values * width * (seconds_per_jacobian_entry + seconds_per_gram_product * width) +
      free * (seconds_per_gram_entry * band + seconds_per_cholesky_product * band * band);
  traits.value_seconds = model.predict_seconds + residuals;
  traits.jacobian_seconds =
      model.jacobian_seconds + predictions * model.predict_seconds + 2 * residuals + algebra;
  return traits;
}

}  // namespace takens
