#pragma once

#include <string>
#include <vector>

#include "runner.hpp"

namespace takens::conformance {

/// A line for the library, and one for each check that didn't pass; with `verbose`, for each check.
std::string library_text(const LibraryResult& library, bool verbose);

/// The last line of the text.
std::string totals_text(const std::vector<LibraryResult>& libraries, const Settings& settings);

std::string report_json(const std::vector<LibraryResult>& libraries, const Settings& settings);

/// Each check with its promise.
std::string checks_text();

}  // namespace takens::conformance
