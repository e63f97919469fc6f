#pragma once

#include <string>
#include <utility>
#include <vector>

#include "takens/framework/fit_options.hpp"
#include "takens/framework/result.hpp"

namespace takens {

/// Those that a selection may change, as Selection::options holds them.
std::vector<std::pair<std::string, std::string>> chosen_options(const FitOptions& options);

/// The options of the plain fit that a result stands for, from those that it was asked for with.
FitOptions plain_options(FitOptions options, const Result& result);

}  // namespace takens
