#pragma once

#include "commands/command.hpp"

namespace takens::cli {

commands::Command new_plugin_command();

}  // namespace takens::cli
