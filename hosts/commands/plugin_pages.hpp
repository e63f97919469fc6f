#pragma once

#include <string>
#include <vector>

#include "takens/framework/registry.hpp"

/// What plugins declare, in the forms that `takens plugins` offers.
namespace takens::commands {

using Plugins = std::vector<const Plugin*>;

/// A line for each, under its kind.
std::string plugin_list(const Plugins& plugins);
/// All that each declares, for the terminal.
std::string plugin_details(const Plugins& plugins);
std::string plugin_json(const Plugins& plugins);
/// The page docs/plugin-reference.md.
std::string plugin_markdown(const Plugins& plugins);

}  // namespace takens::commands
