#pragma once

#include "takens/framework/predict.hpp"

namespace takens {

/// The rows that a query asks for, each once. The lists of states, measurements and conditions
/// begin with those of the data. Throws InputError if something is neither asked for nor in the
/// data.
Dataset query_rows(const Dataset& data, const Query& query);

}  // namespace takens
