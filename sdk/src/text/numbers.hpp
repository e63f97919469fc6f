#pragma once

#include <optional>
#include <string_view>

namespace takens::text {

/// A number whose decimal mark is `mark`, `.` or `,`. Its digits may be grouped in threes by the
/// other one, a space or an apostrophe.
std::optional<double> to_number_with(char mark, std::string_view text);

/// Whether a text has the shape of `1.024` or `1,024`, which either mark may explain.
bool has_doubtful_mark(std::string_view text);

}  // namespace takens::text
