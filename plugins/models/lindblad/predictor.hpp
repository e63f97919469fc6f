#pragma once

#include <memory>

#include "liouvillian.hpp"
#include "takens/model.hpp"

namespace takens::lindblad {

/// The model's last parameters are the rates of the equation's jumps, and its terms() are the
/// equation's, which outlives the predictor. Throws InputError if the experiment doesn't fit in
/// memory.
std::unique_ptr<Predictor> make_predictor(const Model& model, const Experiment& experiment,
                                          const Equation& equation);

}  // namespace takens::lindblad
