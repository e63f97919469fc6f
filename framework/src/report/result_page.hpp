#pragma once

#include <string>

#include "takens/framework/result.hpp"

namespace takens::report {

/// The sections of one fit. `id` keeps apart those of several fits on one page.
std::string result_html(const Result& result, const std::string& id);

}  // namespace takens::report
