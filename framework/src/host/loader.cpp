// The only file that uses Boost.DLL.
#include <fmt/core.h>

#include <armadillo>
#include <boost/dll/runtime_symbol_info.hpp>
#include <boost/dll/shared_library.hpp>
#include <filesystem>

#include "host/mpi_module.hpp"
#include "takens/framework/registry.hpp"

namespace takens {
namespace {

namespace fs = std::filesystem;

constexpr const char* entry_point = "takens_plugin";

fs::path library_folder() {
  static const fs::path folder =
      fs::weakly_canonical(fs::absolute(boost::dll::this_line_location())).parent_path();
  return folder;
}

const Manifest* open_library(const fs::path& path) {
  // Objects and exceptions outlive any handle, so a library is never unloaded.
  static auto* const libraries = new std::map<fs::path, boost::dll::shared_library>;
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  const auto& library =
      libraries->try_emplace(path, path, boost::dll::load_mode::rtld_now).first->second;
  if (!library.has(entry_point)) {
    throw Error(
        fmt::format("it lacks the symbol {}, which TAKENS_PLUGIN(...) defines", entry_point));
  }
  return library.get<const Manifest*()>(entry_point)();
}

void check_handshake(const Manifest* manifest) {
  if (manifest == nullptr) throw Error("its entry point returns no manifest");
  if (manifest->abi != abi_number) {
    throw Error(fmt::format("it was built for ABI {}, and this takens has ABI {}: rebuild it",
                            manifest->abi, abi_number));
  }
  const Fingerprint ours = fingerprint<Plugin>();
  const Fingerprint& theirs = manifest->fingerprint;
  if (theirs.string_size != ours.string_size || theirs.vector_size != ours.vector_size) {
    throw Error("it was built with another C++ standard library, or with its debug mode");
  }
  if (theirs.matrix_size != 0 &&
      (theirs.matrix_size != ours.matrix_size || theirs.index_size != ours.index_size)) {
    throw Error(
        "it was built with another Armadillo layout (see ARMA_32BIT_WORD and ARMA_MAT_PREALLOC)");
  }
  if (std::ranges::count(all_kinds, manifest->kind) == 0 || manifest->declare == nullptr ||
      manifest->create == nullptr) {
    throw Error("its manifest is incomplete");
  }
}

/// Boost wraps the loader's message in its own name and an error code that means nothing.
std::string loader_message(const std::string& text) {
  constexpr std::string_view mark = "system message: ";
  const auto begin = text.find(mark);
  const auto end = text.rfind("): ");
  if (begin == std::string::npos || end == std::string::npos || end < begin) return text;
  return text.substr(begin + mark.size(), end - begin - mark.size());
}

}  // namespace

std::string bundled_plugin_folder() { return library_folder() / "takens" / "plugins"; }

std::string share_folder() { return library_folder().parent_path() / "share" / "takens"; }

std::unique_ptr<runtime::Ranks> load_mpi_module() {
  const fs::path path = library_folder() / "takens" / "takens-mpi.so";
  if (!fs::is_regular_file(path)) {
    throw Error(
        fmt::format("it was built or installed without MPI, so {} is missing", path.string()));
  }
  runtime::Ranks* (*join)() = nullptr;
  try {
    // MPI libraries load parts of their own, which look for its symbols among the global ones.
    static const auto* const library = new boost::dll::shared_library(
        path, boost::dll::load_mode::rtld_now | boost::dll::load_mode::rtld_global);
    join = library->get<runtime::Ranks*()>("takens_join_ranks");
  } catch (const std::exception& error) {
    throw Error("its MPI module can't be loaded: " + loader_message(error.what()));
  }
  return std::unique_ptr<runtime::Ranks>(join());
}

Plugin load_plugin(const std::string& path) {
  try {
    Plugin plugin{fs::absolute(path).lexically_normal()};
    if (!fs::is_regular_file(plugin.path)) throw Error("there is no such file");
    plugin.manifest = open_library(plugin.path);
    check_handshake(plugin.manifest);
    plugin.declaration = plugin.manifest->declare();
    if (plugin.declaration.name.empty()) throw Error("it declares no name");
    return plugin;
  } catch (const std::exception& error) {
    throw InputError(fmt::format("{} is no usable plugin: {}", path, loader_message(error.what())));
  } catch (...) {
    throw InputError(fmt::format("{} is no usable plugin: it throws while it loads", path));
  }
}

}  // namespace takens
