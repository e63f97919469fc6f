#pragma once

#include "commands/command.hpp"

namespace takens::cli {

enum class Status { success = 0, failure = 1, bad_input = 2, has_findings = 3, interrupted = 130 };

/// Writes the files whose options are given, and the summary. One that fails doesn't keep the
/// others from being written; then it throws.
Status deliver(const commands::Call& call, commands::Answer answer);

}  // namespace takens::cli
