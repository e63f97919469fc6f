#pragma once

#include "takens/framework/dataset.hpp"

namespace takens::io {

/// As read_sequences(), from the text itself. `name` is for messages.
Sequences sequences_in(const std::string& name, const std::string& text);

}  // namespace takens::io
