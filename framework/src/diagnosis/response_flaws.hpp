#pragma once

#include "diagnosis/flaws.hpp"

namespace takens {

/// The ways in which the controls may act otherwise than the expressions say: a response that
/// bends, and a side effect on a parameter that has no expression, such as a Stark shift.
std::vector<Flaw> response_flaws(const FitSetup& setup, const arma::vec& x);

}  // namespace takens
