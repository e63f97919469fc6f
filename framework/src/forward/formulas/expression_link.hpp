#pragma once

#include "forward/formulas/expression_model.hpp"
#include "forward/link.hpp"

namespace takens {

/// The inner end of a chain for a model with expressions: a predictor for each setting of the
/// controls, and one for all sequences. Throws InputError if the model can't follow those.
std::unique_ptr<Link> link_to_expressions(const ExpressionModel& model, Request wanted);

/// Its two kinds of part. All runs have one plain condition in the first, and sequences in the
/// second.
std::unique_ptr<Link> link_to_setting(const ExpressionModel& model, Request wanted);
std::unique_ptr<Link> link_to_sequences(const ExpressionModel& model, const Request& wanted);

}  // namespace takens
