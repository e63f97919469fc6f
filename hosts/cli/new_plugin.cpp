#include "new_plugin.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <cctype>
#include <filesystem>

#include "takens/runtime.hpp"

namespace takens::cli {
namespace {

namespace fs = std::filesystem;

bool is_made_of(const std::string& text, std::string_view punctuation) {
  return std::ranges::all_of(text, [&](char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 ||
           punctuation.find(c) != std::string_view::npos;
  });
}

/// One word for a shell, which no program takes for an option.
std::string shell_path(const std::string& path) {
  std::string word = path.starts_with('-') ? "./" + path : path;
  if (is_made_of(word, "-_./+")) return word;
  return "'" + boost::replace_all_copy(word, "'", R"('\'')") + "'";
}

Kind kind_named(const std::string& text) {
  for (const Kind kind : all_kinds) {
    if (to_string(kind) == text) return kind;
  }
  throw InputError(fmt::format(
      "there is no kind '{}'; choose from model, observable, schedule, loss, optimizer", text));
}

void check_name(Kind kind, const std::string& name, const Registry& registry) {
  constexpr std::size_t longest = 64;
  if (name.empty() || name.size() > longest ||
      std::isalpha(static_cast<unsigned char>(name[0])) == 0 || !is_made_of(name, "-_")) {
    throw InputError(fmt::format(
        "'{}' can't name a plugin: start with a letter, and use up to {} letters, digits, - and _",
        name, longest));
  }
  if (kind == Kind::observable && label_width(name) > 0) {
    throw InputError(
        fmt::format("'{}' would be read as a Pauli string: choose another name", name));
  }
  if (registry.has(kind, name)) {
    const Plugin& other = registry.find(kind, name);
    throw InputError(fmt::format("there is already a {}, in {}: choose another name", other.title(),
                                 other.path));
  }
}

std::string instantiate(const std::string& file, const std::string& kind, const std::string& name) {
  std::string text = Inputs().read(fs::path(share_folder()) / "templates" / file);
  boost::replace_all(text, "@KIND@", kind);
  boost::replace_all(text, "@NAME@", name);
  boost::replace_all(text, "@VERSION@", version());
  return text;
}

void make_empty_folder(const std::string& folder) {
  std::error_code failure;
  const bool is_empty_folder = fs::is_directory(folder, failure) && fs::is_empty(folder, failure);
  if (fs::exists(fs::symlink_status(folder, failure)) && !is_empty_folder) {
    throw InputError(fmt::format("{} already exists: name a new or empty folder with -o", folder));
  }
  fs::create_directories(folder, failure);
  if (failure)
    throw InputError(fmt::format("can't make the folder '{}': {}", folder, failure.message()));
}

/// Writes the project, and returns the commands that build and check it.
std::string scaffold(const std::string& kind, const std::string& name, const std::string& folder,
                     const Registry& registry) {
  check_name(kind_named(kind), name, registry);
  const std::string source = instantiate(kind + ".cpp", kind, name);
  const std::string project = instantiate("CMakeLists.txt.in", kind, name);
  make_empty_folder(folder);
  const fs::path source_file = fs::path(folder) / (name + ".cpp");
  write_file(source_file, source);
  write_file(fs::path(folder) / "CMakeLists.txt", project);

  const fs::path prefix = fs::path(share_folder()).parent_path().parent_path();
  return fmt::format(
      "Wrote {source} and its CMakeLists.txt. To build it, check it and see its options:\n\n"
      "  cmake -S {folder} -B {build} -DCMAKE_PREFIX_PATH={prefix}\n"
      "  cmake --build {build}\n"
      "  ctest --test-dir {build} --output-on-failure\n"
      "  {takens} plugins {name} --plugin-path {build}\n\n"
      "With the same --plugin-path, other commands then take --{kind} {name}.\n",
      fmt::arg("source", source_file.string()), fmt::arg("folder", shell_path(folder)),
      fmt::arg("build", shell_path(fs::path(folder) / "build")),
      fmt::arg("prefix", shell_path(prefix)), fmt::arg("takens", shell_path(prefix / "bin/takens")),
      fmt::arg("name", name), fmt::arg("kind", kind));
}

commands::Answer perform_new_plugin(const commands::Call& call) {
  const auto words = call.arguments.texts("word");
  if (words.size() != 2) {
    throw InputError("expected KIND and NAME, as in: takens new-plugin model heisenberg");
  }
  const std::string folder =
      call.arguments.has("output") ? call.arguments.text("output") : words[1];
  if (runtime::is_leader()) write_file("-", scaffold(words[0], words[1], folder, call.registry));
  return {};
}

}  // namespace

commands::Command new_plugin_command() {
  return {"new-plugin",
          "KIND NAME [-o DIR]",
          "start a model, observable, schedule, loss or optimizer: a CMake project",
          {{"word", "WORD", "KIND, and then NAME", true},
           {"output,o", "DIR", "a new or empty folder for the project (NAME)"}},
          "word",
          perform_new_plugin};
}

}  // namespace takens::cli
