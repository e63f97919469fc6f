#include "problem/thinning_extension.hpp"

#include <fmt/core.h>

#include "problem/fit_problem.hpp"
#include "takens/noise.hpp"

namespace takens {

std::shared_ptr<const Problem> ThinningExtension::at_times(
    std::span<const std::size_t> places) const {
  struct Thinned {
    Observations observations;
    std::optional<FitProblem> problem;
  };
  const std::vector<double> all = problem_.observations().times();
  std::vector<double> kept;
  kept.reserve(places.size());
  for (const std::size_t place : places) kept.push_back(all.at(place));
  const auto thinned = std::make_shared<Thinned>(problem_.observations().at_exposures(kept));
  ProblemParts parts = problem_.parts();
  parts.observations = &thinned->observations;
  parts.pauli_form = nullptr;
  parts.name_in_checkpoint += fmt::format(" at {} times", places.size());
  return {thinned, &thinned->problem.emplace(std::move(parts))};
}

double ThinningExtension::relative_noise() const {
  const Observations& observations = problem_.observations();
  if (!observations.states_noise) return 0;
  double precision = 0;
  for (const Item& item : observations.items) {
    const double half = (item.range.upper - item.range.lower) / 2;
    precision += half * half / variance(observations.observation(item), item.range.lower + half);
  }
  return std::sqrt(static_cast<double>(observations.items.size()) / precision);
}

}  // namespace takens
