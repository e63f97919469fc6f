#include "commands/plugin_pages.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

namespace takens::commands {
namespace {

using Json = nlohmann::ordered_json;

/// Lines of up to 100 columns. The first starts with `lead`, and the rest hang below its end.
std::string filled(const std::string& text, const std::string& lead = "") {
  constexpr std::size_t width = 100;
  std::string lines;
  std::string line = lead;
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    if (line.size() > lead.size() && line.size() + 1 + word.size() > width) {
      lines += line + '\n';
      line.assign(lead.size(), ' ');
    }
    line += line.size() > lead.size() ? ' ' + word : word;
  }
  return lines + line + '\n';
}

std::vector<std::string> paragraphs(const std::string& text) {
  std::vector<std::string> parts;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    if (!line.empty()) parts.push_back(line);
  }
  return parts;
}

std::string example_spec(const Declaration& declaration, const Example& example) {
  return example.options.empty() ? declaration.name : declaration.name + ":" + example.options;
}

/// Each example as a spec, and then the files that they name.
std::string examples_text(const Declaration& declaration, const std::string& indent) {
  std::vector<std::string> lines;
  std::map<std::string, std::string> files;
  for (const Example& example : declaration.examples) {
    const std::string spec = example_spec(declaration, example);
    if (std::ranges::count(lines, spec) == 0) lines.push_back(spec);
    files.insert(example.files.begin(), example.files.end());
  }
  std::string text;
  for (const std::string& line : lines) text += indent + line + '\n';
  for (const auto& [path, content] : files) {
    text += fmt::format("\n{}where {} holds:\n", indent, path);
    for (const std::string& line : paragraphs(content))
      text += fmt::format("{}  {}\n", indent, line);
  }
  return text;
}

std::string details_of(const Plugin& plugin) {
  const Declaration& declaration = plugin.declaration;
  std::string text = filled(declaration.summary,
                            fmt::format("{} {}: ", to_string(plugin.kind()), declaration.name));
  for (const std::string& paragraph : paragraphs(declaration.details))
    text += '\n' + filled(paragraph);
  text += declaration.options.empty() ? "\nOptions: none\n" : "\nOptions:\n";
  std::size_t widest = 0;
  for (const Option& option : declaration.options) widest = std::max(widest, option.name.size());
  for (const Option& option : declaration.options) {
    const std::string absent = option.fallback   ? "default " + *option.fallback
                               : option.required ? "required"
                                                 : "optional";
    text += filled(fmt::format("{} ({}; {})", option.help, option.accepts(), absent),
                   fmt::format("  {:<{}}  ", option.name, widest));
  }
  if (!declaration.examples.empty()) text += "\nExamples:\n" + examples_text(declaration, "  ");
  return text + fmt::format("\nLibrary: {}\n", plugin.path);
}

Json option_json(const Option& option) {
  constexpr const char* types[] = {"integer", "number", "flag", "text",  "choice",
                                   "numbers", "list",   "file", "plugin"};
  return {{"name", option.name},
          {"type", types[static_cast<int>(option.type)]},
          {"help", option.help},
          {"accepts", option.accepts()},
          {"choices", option.choices},
          {"required", option.required},
          {"default", option.fallback ? Json(*option.fallback) : Json()}};
}

/// Keeps `code` as it is. Elsewhere, what Markdown would take for markup stays text.
std::string as_markdown(const std::string& text, bool in_table = false) {
  constexpr std::string_view markup = "\\<[*#";
  std::string escaped;
  bool in_code = false;
  for (const char c : text) {
    if (c == '`') in_code = !in_code;
    if ((in_table && c == '|') || (!in_code && markup.find(c) != std::string_view::npos)) {
      escaped += '\\';
    }
    escaped += c == '\n' ? ' ' : c;
  }
  return escaped;
}

std::string markdown_of(const Plugin& plugin) {
  const Declaration& declaration = plugin.declaration;
  std::string text = fmt::format("\n## {} `{}`\n\n{}", to_string(plugin.kind()), declaration.name,
                                 filled(as_markdown(declaration.summary)));
  // One line a paragraph, since a wrapped line that began with - or + would become a list.
  for (const std::string& paragraph : paragraphs(declaration.details)) {
    text += '\n' + as_markdown(paragraph) + '\n';
  }
  if (!declaration.options.empty())
    text += "\n| option | meaning | value | default |\n|---|---|---|---|\n";
  for (const Option& option : declaration.options) {
    const std::string absent = option.fallback   ? '`' + *option.fallback + '`'
                               : option.required ? "required"
                                                 : "none";
    text += fmt::format("| `{}` | {} | {} | {} |\n", option.name, as_markdown(option.help, true),
                        as_markdown(option.accepts(), true), as_markdown(absent, true));
  }
  if (!declaration.examples.empty())
    text += "\nFor example:\n\n" + examples_text(declaration, "    ");
  return text;
}

}  // namespace

std::string plugin_list(const Plugins& plugins) {
  std::size_t widest = 0;
  for (const Plugin* plugin : plugins) widest = std::max(widest, plugin->declaration.name.size());
  std::string text;
  for (const Kind kind : all_kinds) {
    text += fmt::format("{}\n", to_string(kind));
    for (const Plugin* plugin : plugins) {
      if (plugin->kind() != kind) continue;
      text += filled(plugin->declaration.summary,
                     fmt::format("  {:<{}}  ", plugin->declaration.name, widest));
    }
    text += '\n';
  }
  return text + "For the options of one: takens plugins NAME\n";
}

std::string plugin_details(const Plugins& plugins) {
  std::string text;
  for (const Plugin* plugin : plugins) text += (text.empty() ? "" : "\n") + details_of(*plugin);
  return text;
}

std::string plugin_json(const Plugins& plugins) {
  Json entries = Json::array();
  for (const Plugin* plugin : plugins) {
    const Declaration& declaration = plugin->declaration;
    Json options = Json::array();
    for (const Option& option : declaration.options) options.push_back(option_json(option));
    Json examples = Json::array();
    for (const Example& example : declaration.examples) {
      examples.push_back({{"spec", example_spec(declaration, example)},
                          {"qubits", example.qubits},
                          {"files", example.files}});
    }
    entries.push_back({{"kind", to_string(plugin->kind())},
                       {"name", declaration.name},
                       {"summary", declaration.summary},
                       {"details", declaration.details},
                       {"library", plugin->path},
                       {"options", options},
                       {"examples", examples}});
  }
  const Json page{{"format", 1}, {"plugins", entries}};
  return page.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string plugin_markdown(const Plugins& plugins) {
  std::string text =
      "# Plugin reference\n\n"
      "This page lists each plugin with its options. It is written from their own declarations,\n"
      "which you can also read at the terminal:\n\n"
      "```sh\ntakens plugins ising\n```\n\n"
      "You choose a plugin by a *spec*, as in `--model ising:lattice=3x4,boundary=open`. A list "
      "is\n"
      "joined with `+`. The options of a wrapped plugin are written `inner.key=value`.\n\n"
      "| kind | says | option |\n|---|---|---|\n"
      "| model | which Hamiltonians are possible | `--model` |\n"
      "| observable | what is measured | `--observable` |\n"
      "| schedule | at which times, in a simulation | `--schedule` |\n"
      "| loss | how predictions are compared with data | `--loss` |\n"
      "| optimizer | how the best fit is searched for | `--optimizer` |\n";
  for (const Plugin* plugin : plugins) text += markdown_of(*plugin);
  return text;
}

}  // namespace takens::commands
