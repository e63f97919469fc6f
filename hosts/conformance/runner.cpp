#include "runner.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>
#include <sstream>

#include "check.hpp"
#include "takens/parallel.hpp"
#include "takens/runtime.hpp"

namespace takens::conformance {
namespace {

bool matches(const Check& check, const std::string& pattern) {
  return fnmatch(pattern.c_str(), std::string(check.name).c_str(), 0) == 0;
}

bool is_chosen(const Check& check, const std::vector<std::string>& patterns) {
  return patterns.empty() || std::ranges::any_of(patterns, [&](const std::string& pattern) {
           return matches(check, pattern);
         });
}

/// In a child: the kind, the name and the options of each example, each ended by a null.
std::string introduce(const std::string& path) {
  try {
    const Plugin plugin = load_plugin(path);
    std::string text = std::to_string(static_cast<int>(plugin.kind())) + '\0';
    text += plugin.declaration.name + '\0';
    for (const Example& example : examples_of(plugin.declaration)) text += example.options + '\0';
    return text;
  } catch (const InputError& error) {
    throw Breach{error.what()};
  }
}

/// Fills in the kind and name, and returns the options of each example.
std::vector<std::string> shake_hands(LibraryResult& library, double time_limit) {
  const Verdict verdict = run_isolated([&] { return introduce(library.path); }, time_limit);
  library.results.push_back({std::string(handshake), {}, verdict.failed() ? verdict : Verdict{}});
  if (verdict.failed()) return {};
  std::istringstream fields(verdict.message);
  std::string field;
  std::getline(fields, field, '\0');
  library.kind = static_cast<Kind>(std::stoi(field));
  std::getline(fields, library.name, '\0');
  std::vector<std::string> examples;
  while (std::getline(fields, field, '\0')) examples.push_back(field);
  return examples;
}

/// `examples` are the options of each.
void run_checks(LibraryResult& library, const std::vector<std::string>& examples,
                const Settings& settings,
                const std::function<Verdict(const Check&, std::size_t example)>& run) {
  for (std::size_t index = 0; index < examples.size(); ++index) {
    if (examples[index].find(settings.example) == std::string::npos) continue;
    for (const Check& check : all_checks()) {
      const bool applies = check.run != nullptr && (!check.kind || check.kind == library.kind);
      if (applies && is_chosen(check, settings.checks))
        library.results.push_back({std::string(check.name), examples[index], run(check, index)});
    }
  }
}

}  // namespace

bool LibraryResult::failed() const {
  return std::ranges::any_of(results, &Verdict::failed, &CheckResult::verdict);
}

void validate_patterns(const std::vector<std::string>& patterns) {
  for (const std::string& pattern : patterns) {
    const auto matched = [&](const Check& check) { return matches(check, pattern); };
    if (std::ranges::any_of(all_checks(), matched)) continue;
    std::vector<std::string_view> names(all_checks().size());
    std::ranges::transform(all_checks(), names.begin(), &Check::name);
    throw InputError(
        fmt::format("there is no check '{}'; choose from {}", pattern, fmt::join(names, ", ")));
  }
}

LibraryResult check_library(const std::string& path, const Settings& settings) {
  LibraryResult library{path};
  const auto examples = shake_hands(library, settings.time_limit);
  run_checks(library, examples, settings, [&](const Check& check, std::size_t example) {
    const auto work = [&] {
      runtime::set_threads(settings.threads);
      check.run(Subject(load_plugin(path), example, settings.folders, settings.seed));
      return std::string();
    };
    return run_isolated(work, settings.time_limit);
  });
  return library;
}

LibraryResult check_in_process(const Plugin& plugin, const std::vector<Plugin>& others,
                               const Settings& settings) {
  LibraryResult library{plugin.path, plugin.kind(), plugin.declaration.name};
  std::vector<std::string> examples;
  for (const Example& example : examples_of(plugin.declaration))
    examples.push_back(example.options);
  run_checks(library, examples, settings, [&](const Check& check, std::size_t example) {
    throw_if_stopped();
    return attempt([&] {
      check.run(Subject(plugin, example, settings.folders, settings.seed, others));
      return std::string();
    });
  });
  return library;
}

}  // namespace takens::conformance
