#include "diagnosis/truncation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "diagnosis/goodness.hpp"
#include "takens/model_extensions.hpp"
#include "takens/noise.hpp"

namespace takens {

double harmless_error(const Forward& forward, const Evidence& evidence,
                      const std::vector<double>& predicted) {
  // The estimate is of the largest error, and the typical one is several times smaller.
  constexpr double share_of_noise = 0.5;
  if (!evidence.states_noise) {
    return std::max(least_harmful_error,
                    share_of_noise * rms_residual(forward, evidence, predicted));
  }
  double variances = 0;
  for (const Item& item : evidence.items) {
    for (const double value : item.of(evidence.values)) {
      variances += variance(evidence.observation(item), value);
    }
  }
  return share_of_noise * std::sqrt(variances / static_cast<double>(evidence.values.size()));
}

void check_reach(const Model& model, double error) {
  constexpr double most_error = 0.2;
  if (error <= most_error) return;
  throw InputError(fmt::format(
      "{}: these times are beyond its reach. At {} its predictions are off by about {:.2g}. Use "
      "earlier times, or a more accurate model",
      model.origin(), model.find<Approximation>()->level(), error));
}

}  // namespace takens
