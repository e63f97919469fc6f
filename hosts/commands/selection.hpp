#pragma once

#include "commands/command.hpp"

namespace takens::commands {

/// From --select, --keep and --skip.
std::optional<SelectOptions> select_options(const Arguments& arguments);

/// The plain fit of the chosen model, as the user of this host would write it.
std::string direct_command(const Call& call, const Selection& selection);

}  // namespace takens::commands
