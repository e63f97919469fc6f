#pragma once

#include <memory>
#include <span>
#include <vector>

#include "takens/evolution.hpp"

/// The two ways to compute exp(-iHt).
namespace takens {

/// Marks an evolution as exp(-iHt) itself. Only then may sequences be followed in its place.
class ExactEvolution {
 public:
  virtual ~ExactEvolution() = default;
};

std::unique_ptr<Evolution> diagonalising_evolution(const std::vector<PauliString>& terms,
                                                   const Experiment& experiment);
std::unique_ptr<Evolution> chebyshev_evolution(const std::vector<PauliString>& terms,
                                               const Experiment& experiment);

/// The Chebyshev order that Evolution::cost assumes.
inline constexpr double nominal_order = 40;
/// Past this many radians a matrix-free evolution would run for hours.
inline constexpr double longest_phase = 1e6;

}  // namespace takens
