#pragma once

#include <string>
#include <string_view>

#include "io/source.hpp"

/// Each format turns its text into Rows, for read_rows().
namespace takens::io {

void read_csv(std::string text, Source& source);
void read_json(std::string text, Source& source);

}  // namespace takens::io
