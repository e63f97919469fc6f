#pragma once

#include <array>
#include <string>
#include <string_view>

#include "io/json_tree.hpp"

/// What the writer and the readers of a result's JSON share.
namespace takens::io {

/// The `kind` of a parameter, in the order of Estimate::Unit.
inline constexpr std::array<std::string_view, 6> unit_names{"frequency",   "rate",   "time",
                                                            "probability", "number", "internal"};

/// Throws InputError if the result is in a newer format than this release knows.
void check_result_format(const std::string& name, const Json& result);

}  // namespace takens::io
