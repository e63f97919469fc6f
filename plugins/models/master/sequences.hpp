#pragma once

#include "equation.hpp"
#include "readings.hpp"
#include "takens/sequence.hpp"

namespace takens::lindblad {

/// The master equation on the strings that its terms, jumps and these gates can reach, with all but
/// its weights. The experiment outlives it.
LinearEquation linear_equation(const Equation& equation, const std::vector<PauliString>& gates,
                               const Experiment& experiment);

}  // namespace takens::lindblad
