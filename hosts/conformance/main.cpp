#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <boost/program_options.hpp>
#include <charconv>
#include <csignal>
#include <filesystem>
#include <iostream>
#include <sstream>

#include "report.hpp"
#include "takens/framework/inputs.hpp"
#include "takens/framework/registry.hpp"

namespace takens::conformance {
namespace {

namespace fs = std::filesystem;
namespace po = boost::program_options;
using Texts = std::vector<std::string>;

constexpr const char* usage =
    "Usage: takens-conformance [OPTIONS] [LIBRARY...]\n\n"
    "Checks plugins against the contract of their kind: with no LIBRARY, every plugin found.\n"
    "Exit status: 0 all conform, 1 a check failed, 2 bad usage.\n\n";

po::options_description described_options() {
  const auto text = [](const char* name) { return po::value<std::string>()->value_name(name); };
  const auto texts = [](const char* name) {
    return po::value<Texts>()->value_name(name)->composing();
  };
  po::options_description options("Options", 100);
  auto add = options.add_options();
  add("check", texts("PATTERN"), "run only these checks, such as threads or 'model.*'");
  add("example", text("TEXT"), "use only the examples whose options hold this text");
  add("list", po::bool_switch(), "list the checks");
  add("seed", text("N"), "of the random inputs (0)");
  add("time-limit", text("SECONDS"), "for each check (60)");
  add("threads", text("N"), "that the host offers a plugin (all cores)");
  add("plugin-path", texts("DIR"), "a further folder of plugins");
  add("json", text("FILE"), "write the results as JSON; - is standard output");
  add("verbose,v", po::bool_switch(), "show the checks that pass too");
  add("quiet,q", po::bool_switch(), "show only the plugins that fail");
  add("config", text("FILE"), "read options from a file of key = value lines");
  add("version", po::bool_switch(), "show the version");
  add("help,h", po::bool_switch(), "show this help");
  return options;
}

po::variables_map parse(int count, char** arguments, Inputs& inputs) {
  po::options_description options = described_options();
  options.add_options()("library", po::value<Texts>()->composing());
  po::positional_options_description positional;
  positional.add("library", -1);
  po::variables_map given;
  try {
    po::store(
        po::command_line_parser(count, arguments).options(options).positional(positional).run(),
        given);
    if (given.contains("config")) {
      std::istringstream file(inputs.read(given["config"].as<std::string>()));
      po::store(po::parse_config_file(file, options), given);
    }
  } catch (const po::error& error) {
    throw InputError(fmt::format("{} (see: takens-conformance --help)", error.what()));
  }
  return given;
}

template <class Value>
Value value_of(const po::variables_map& given, const char* name) {
  return given.contains(name) ? given[name].as<Value>() : Value{};
}

/// Program_options would read -1 as the largest unsigned number.
template <class Number>
void read_number(const po::variables_map& given, const char* name, const char* expected,
                 Number& number) {
  if (!given.contains(name)) return;
  const auto& text = given[name].as<std::string>();
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (failure != std::errc{} || end != text.data() + text.size()) {
    throw InputError(fmt::format("--{} {}: expected {}", name, text, expected));
  }
}

Settings read_settings(const po::variables_map& given, const Texts& found) {
  Settings settings{value_of<Texts>(given, "check"), value_of<std::string>(given, "example")};
  validate_patterns(settings.checks);
  read_number(given, "seed", "a whole number", settings.seed);
  read_number(given, "threads", "a whole number", settings.threads);
  read_number(given, "time-limit", "a number of seconds", settings.time_limit);
  if (!(settings.time_limit > 0)) throw InputError("--time-limit must be above 0");
  for (const fs::path file : found) {
    if (file.parent_path() != bundled_plugin_folder())
      settings.folders.push_back(file.parent_path());
  }
  return settings;
}

Texts choose_libraries(const po::variables_map& given, const Texts& found) {
  auto named = value_of<Texts>(given, "library");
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

int check_all(const po::variables_map& given, const Inputs& inputs) {
  const Texts found = plugin_files(value_of<Texts>(given, "plugin-path"));
  const Settings settings = read_settings(given, found);
  // Its folders are now in the settings, which say when a child may load from them.
  unsetenv("TAKENS_PLUGIN_PATH");
  const Texts paths = choose_libraries(given, found);
  const auto json = value_of<std::string>(given, "json");
  if (given.contains("json")) check_json_path(json, paths, inputs);

  const bool quiet = given["quiet"].as<bool>();
  std::vector<LibraryResult> libraries;
  for (const std::string& path : paths) {
    LibraryResult library = check_library(path, settings);
    if (!given.contains("library")) flag_duplicate(library, libraries);
    if (json != "-" && (!quiet || library.failed())) {
      std::cout << library_text(library, given["verbose"].as<bool>()) << std::flush;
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
  const po::variables_map given = parse(count, arguments, inputs);
  if (given["help"].as<bool>()) {
    std::cout << usage << described_options();
  } else if (given["version"].as<bool>()) {
    std::cout << "takens-conformance " << TAKENS_VERSION << '\n';
  } else if (given["list"].as<bool>()) {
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
  // Were it ignored, as a parent may leave it, the fate of a child would be lost.
  std::signal(SIGCHLD, SIG_DFL);
  try {
    return takens::conformance::run(count, arguments);
  } catch (const std::exception& error) {
    std::cerr << "takens-conformance: " << error.what() << '\n';
    return dynamic_cast<const takens::InputError*>(&error) != nullptr ? 2 : 1;
  }
}
