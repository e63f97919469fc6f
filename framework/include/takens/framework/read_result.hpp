#pragma once

#include <string>

#include "takens/framework/result.hpp"

namespace takens {

/// The result that to_json() wrote, in this release or an earlier one. It has no plots, which
/// plots_of() can make anew. `name` is for messages. Throws InputError.
TAKENS_API Result result_from_json(const std::string& name, std::string text);

}  // namespace takens
