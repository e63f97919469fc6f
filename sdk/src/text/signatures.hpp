#pragma once

#include <string>
#include <string_view>

namespace takens::text {

/// Throws InputError if the bytes begin as a file of a known format that is no table. The message
/// names the format, and the way to get its data in.
void refuse_known_formats(const std::string& name, std::string_view bytes);

}  // namespace takens::text
