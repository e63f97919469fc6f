#include "commands/selection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "takens/framework/output.hpp"
#include "takens/messages.hpp"

namespace takens::commands {
namespace {

/// The command line without the selection and what it writes, and with the options that it chose.
std::string command_line_for(const Call& call, const Selection& selection) {
  const auto& chosen = selection.options;
  const std::set<std::string> left_out{"select", "keep",   "skip",       "bound",   "json",
                                       "report", "config", "checkpoint", "history", "quiet"};
  std::vector<std::string> words{"takens", "fit"};
  const auto add = [&](const std::string& name, const std::string& value) {
    // A value with a leading dash would be taken for an option.
    if (value.size() > 1 && value[0] == '-') return words.push_back("--" + name + '=' + value);
    if (name != "data") words.push_back("--" + name);
    words.push_back(value);
  };
  for (const Flag& flag : fit_command().all_flags()) {
    const std::string name = flag.long_name();
    const bool is_chosen =
        std::ranges::any_of(chosen, [&](const auto& option) { return option.first == name; });
    if (is_chosen || left_out.contains(name) || !call.arguments.has(name)) continue;
    if (flag.value.empty()) {
      words.push_back("--" + name);
      continue;
    }
    for (const std::string& value : call.arguments.texts(name)) add(name, value);
  }
  for (const auto& [name, value] : chosen) add(name, value);
  return shell_line(words);
}

/// Python has objects for its other keywords, which no text can repeat.
std::string python_call_for(const Selection& selection) {
  std::map<std::string, std::vector<std::string>> keywords;
  for (auto [name, value] : selection.options) {
    std::ranges::replace(name, '-', '_');
    keywords[name].push_back(fmt::format("{:?}", value));
  }
  std::string call = "takens.fit(data";
  for (const auto& [name, values] : keywords) {
    call += values.size() == 1 ? fmt::format(", {}={}", name, values[0])
                               : fmt::format(", {}=[{}]", name, fmt::join(values, ", "));
  }
  return call + ")  # and any other keywords but select, keep and skip";
}

}  // namespace

std::optional<SelectOptions> select_options(const Arguments& arguments) {
  if (!arguments.has("select")) {
    for (const char* option : {"keep", "skip"}) {
      if (!arguments.has(option)) continue;
      throw InputError(fmt::format("{} steers a selection; give {} too", option_text(option),
                                   option_text("select")));
    }
    return std::nullopt;
  }
  SelectOptions options{arguments.texts("keep"), arguments.texts("skip")};
  // An effect that is stated to be 0 is as well known as any other, but leaves no trace in a fit.
  for (const char* effect : {"time-offset", "prep-error"}) {
    if (arguments.has(effect)) options.skip.emplace_back(effect);
  }
  return options;
}

std::string direct_command(const Call& call, const Selection& selection) {
  return call.words.empty() ? python_call_for(selection) : command_line_for(call, selection);
}

}  // namespace takens::commands
