#pragma once

#include "stepped_model.hpp"

namespace takens {

/// Throws InputError for a time that the model can't represent.
std::unique_ptr<Predictor> make_stepped_predictor(const SteppedModel& model,
                                                  const Experiment& experiment);

}  // namespace takens
