#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <iostream>

#include "common/arguments.hpp"
#include "report.hpp"
#include "takens/framework/inputs.hpp"
#include "takens/framework/registry.hpp"
#include "takens/text.hpp"

namespace takens::conformance {
namespace {

namespace fs = std::filesystem;
using Texts = std::vector<std::string>;

constexpr const char* usage =
    "Usage: takens-conformance [OPTIONS] [LIBRARY...]\n\n"
    "Checks plugins against the contract of their kind: with no LIBRARY, every plugin found.\n"
    "Exit status: 0 all conform, 1 a check failed, 2 bad usage.\n\n";

Syntax syntax() {
  return {
      .program = "takens-conformance",
      .flags = {{"library", "FILE", "a plugin to check", true},
                {"check", "PATTERN", "run only these checks, such as threads or 'model.*'", true},
                {"example", "TEXT", "use only the examples whose options hold this text"},
                {"list", "", "list the checks"},
                {"seed", "N", "of the random inputs (0)"},
                {"time-limit", "SECONDS", "for each check (60); inf for none"},
                {"threads", "N", "that the host offers a plugin (all cores)"},
                {"plugin-path", "DIR", "a further folder of plugins", true},
                {"json", "FILE", "write the results as JSON; - is standard output"},
                {"verbose,v", "", "show the checks that pass too"},
                {"quiet,q", "", "show only the plugins that fail"},
                {"config", "FILE", "read options from a file of key = value lines"},
                {"version", "", "show the version"},
                {"help,h", "", "show this help"}},
      .operand = "library",
      .allows_abbreviations = true,
      .config_adds_to_lists = true};
}

Settings read_settings(const Arguments& given, const Texts& found) {
  Settings settings{given.texts("check"), given.text("example")};
  validate_patterns(settings.checks);
  settings.seed = given.count("seed").value_or(settings.seed);
  settings.threads = given.count("threads").value_or(settings.threads);
  const std::string limit = text::lower(given.text("time-limit"));
  settings.time_limit =
      limit == "inf" || limit == "infinity"
          ? std::numeric_limits<double>::infinity()
          : given.number("time-limit", "a number of seconds").value_or(settings.time_limit);
  if (!(settings.time_limit > 0)) throw InputError("--time-limit must be above 0");
  for (const fs::path file : found) {
    if (file.parent_path() != bundled_plugin_folder())
      settings.folders.push_back(file.parent_path());
  }
  return settings;
}

Texts choose_libraries(const Arguments& given, const Texts& found) {
  auto named = given.texts("library");
  for (const std::string& path : named) {
    std::error_code unreadable;
    if (fs::is_regular_file(path, unreadable)) continue;
    throw InputError(fmt::format("{} is not a file. Name a library, such as {}/model-dense.so",
                                 path, bundled_plugin_folder()));
  }
  if (!named.empty()) return named;
  if (found.empty()) throw InputError("there is no plugin in " + bundled_plugin_folder());
  return found;
}

/// takens refuses to start while two plugins on its path share a kind and name.
void flag_duplicate(LibraryResult& library, const std::vector<LibraryResult>& earlier) {
  for (const LibraryResult& other : earlier) {
    if (!library.kind || other.kind != library.kind || other.name != library.name) continue;
    library.results.front().verdict = {Status::fail, "it has the kind and name of " + other.path};
  }
}

void check_json_path(const std::string& path, const Texts& libraries, const Inputs& inputs) {
  inputs.check_output(path);
  for (const std::string& library : libraries) {
    std::error_code absent;
    if (fs::equivalent(path, library, absent)) {
      throw InputError(fmt::format("--json {} would replace a library under test", path));
    }
  }
}

int check_all(const Arguments& given, const Inputs& inputs) {
  const Texts found = plugin_files(given.texts("plugin-path"));
  const Settings settings = read_settings(given, found);
  // The settings now hold its folders. A check loads from them only if its plugin wraps another.
  unsetenv("TAKENS_PLUGIN_PATH");
  const Texts paths = choose_libraries(given, found);
  const auto json = given.text("json");
  if (given.has("json")) check_json_path(json, paths, inputs);

  const bool quiet = given.has("quiet");
  std::vector<LibraryResult> libraries;
  for (const std::string& path : paths) {
    LibraryResult library = check_library(path, settings);
    if (!given.has("library")) flag_duplicate(library, libraries);
    if (json != "-" && (!quiet || library.failed())) {
      std::cout << library_text(library, given.has("verbose")) << std::flush;
    }
    libraries.push_back(std::move(library));
  }
  const bool failed = std::ranges::any_of(libraries, &LibraryResult::failed);
  const auto only_loaded = [](const LibraryResult& library) { return library.results.size() == 1; };
  if (!failed && settings.checks != Texts{"handshake"} &&
      std::ranges::all_of(libraries, only_loaded)) {
    throw InputError("--check and --example leave nothing to run on these plugins");
  }
  if (json != "-" && !quiet) std::cout << totals_text(libraries, settings);
  if (!json.empty()) write_file(json, report_json(libraries, settings));
  return failed ? 1 : 0;
}

int run(int count, char** arguments) {
  Inputs inputs;
  const Arguments given(syntax(), Texts(arguments + std::min(count, 1), arguments + count), inputs);
  if (given.has("help")) {
    std::cout << usage << help_of(syntax().flags);
  } else if (given.has("version")) {
    std::cout << "takens-conformance " << TAKENS_VERSION << '\n';
  } else if (given.has("list")) {
    std::cout << checks_text();
  } else {
    return check_all(given, inputs);
  }
  return 0;
}

}  // namespace
}  // namespace takens::conformance

int main(int count, char** arguments) {
  std::signal(SIGINT, [](int) { _exit(130); });
  // A parent process may have left it ignored, and then no child's exit status could be read.
  std::signal(SIGCHLD, SIG_DFL);
  try {
    return takens::conformance::run(count, arguments);
  } catch (const std::exception& error) {
    std::cerr << "takens-conformance: " << error.what() << '\n';
    return dynamic_cast<const takens::InputError*>(&error) != nullptr ? 2 : 1;
  }
}
