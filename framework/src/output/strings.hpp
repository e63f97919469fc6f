#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace takens::output {

/// Valid UTF-8 on one line. Bad bytes, control characters and the marks that reorder text
/// become U+FFFD; tabs and line breaks become spaces.
std::string printable(std::string_view text);

/// The characters in valid UTF-8.
std::size_t length(std::string_view text);

/// Printable, with an ellipsis where it is cut.
std::string shortened(std::string_view text, std::size_t most);

/// Printable lines of at most 100 columns. The first starts with `lead`, and the rest hang below.
std::string wrapped(std::string_view text, std::string_view lead = "");

std::string joined(const std::vector<std::string>& parts, std::string_view separator);

/// "1 qubit", "12,288 values".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace takens::output
