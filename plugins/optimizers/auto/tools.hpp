#pragma once

#include <array>
#include <memory>

#include "starts.hpp"

namespace takens::automatic {

/// The optimizers that a hunt composes.
struct Tools {
  std::array<std::unique_ptr<Optimizer>, 4> routes;  ///< by Route
  std::unique_ptr<Optimizer> previewing;             ///< exact residuals, cheap derivatives
  std::unique_ptr<Optimizer> mixing;                 ///< exact gradients, cheap curvature

  const Optimizer& of(Route route) const { return *routes.at(static_cast<std::size_t>(route)); }
};

}  // namespace takens::automatic
