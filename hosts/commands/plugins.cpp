#include <fmt/format.h>

#include <set>

#include "commands/command.hpp"
#include "commands/plugin_pages.hpp"

namespace takens::commands {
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

Answer perform_plugins(const Call& call) {
  call.check_outputs({"json"});
  const bool is_named = call.arguments.has("name");
  const Plugins plugins =
      is_named ? named(call.arguments.text("name"), call.registry) : call.registry.all();
  // The texts are made now, since the answer may outlive the registry.
  std::string page = call.arguments.has("markdown") ? plugin_markdown(plugins)
                     : is_named                     ? plugin_details(plugins)
                                                    : plugin_list(plugins);
  return {.summary = [page = std::move(page)] { return page; },
          .files = {{"json", [json = plugin_json(plugins)] { return json; }}}};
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

}  // namespace takens::commands
