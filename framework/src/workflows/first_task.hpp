#pragma once

#include <string>
#include <vector>

#include "problem/fit_setup.hpp"

namespace takens {

/// The optimizer that the options name, or the default.
Built<Optimizer> optimizer_of(const FitSetup& setup);

/// What a fit asks of it: a cold start, or one from the guess, which the setup is then told of.
/// What the user should know of the guess goes to `notes`.
Task first_task(FitSetup& setup, std::vector<std::string>& notes);

}  // namespace takens
