#pragma once

#include <array>
#include <memory>

#include "starts.hpp"

namespace takens::automatic {

/// The optimizers that a global search runs.
struct LocalOptimizers {
  /// By Route. Those from Route::linear on are null for a system that they can't take.
  std::array<std::unique_ptr<Optimizer>, 7> routes;
  std::unique_ptr<Optimizer> preview_jacobian;  ///< exact residuals, cheap derivatives
  std::unique_ptr<Optimizer> mixed_jacobian;    ///< exact gradients, cheap curvature

  bool has(Route route) const { return routes.at(static_cast<std::size_t>(route)) != nullptr; }
  const Optimizer& of(Route route) const { return *routes.at(static_cast<std::size_t>(route)); }
};

}  // namespace takens::automatic
