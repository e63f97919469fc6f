#pragma once

#include <span>
#include <vector>

#include "takens/evolution.hpp"

namespace takens {

/// A bound on the norm of Σ coefficients[k] · strings[k]. It uses that the transverse field on a
/// qubit anticommutes with all diagonal terms there, so that they add in quadrature.
/// With `off_diagonal_only`, the diagonal terms are left out.
double norm_bound(std::span<const PauliMasks> strings, std::span<const double> coefficients,
                  bool off_diagonal_only);

}  // namespace takens
