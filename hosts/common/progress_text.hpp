#pragma once

#include <string>

#include "takens/runtime.hpp"

namespace takens {

/// Such as "40%, 12 s, about 19 s left: searching".
std::string progress_text(const runtime::ProgressState& state);

}  // namespace takens
