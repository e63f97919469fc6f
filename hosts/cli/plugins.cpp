#include <fmt/format.h>

#include <set>

#include "command.hpp"
#include "plugin_pages.hpp"

namespace takens::cli {
namespace {

/// One name may stand for plugins of several kinds.
Plugins named(const std::string& name, const Registry& registry) {
  Plugins plugins;
  for (const Kind kind : all_kinds) {
    if (registry.has(kind, name)) plugins.push_back(&registry.find(kind, name));
  }
  if (!plugins.empty()) return plugins;
  std::set<std::string> names;
  for (const Plugin* plugin : registry.all()) names.insert(plugin->declaration.name);
  throw InputError(
      fmt::format("there is no plugin '{}'; choose from {}", name, fmt::join(names, ", ")));
}

Status perform_plugins(const Call& call) {
  call.check_outputs({"json"});
  const bool is_named = call.arguments.has("name");
  const Plugins plugins =
      is_named ? named(call.arguments.text("name"), call.registry) : call.registry.all();
  call.deliver({{"json", [&] { return plugin_json(plugins); }}}, [&] {
    if (call.arguments.has("markdown")) return plugin_markdown(plugins);
    return is_named ? plugin_details(plugins) : plugin_list(plugins);
  });
  return Status::success;
}

}  // namespace

Command plugins_command() {
  return {"plugins",
          "[NAME] [OPTIONS]",
          "list the plugins, or describe one with its options",
          {{"name", "NAME", "the plugin to describe"},
           {"markdown", "", "write a reference page in Markdown"},
           flags::json},
          "name",
          perform_plugins};
}

}  // namespace takens::cli
