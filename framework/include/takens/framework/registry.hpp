#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "takens/plugin.hpp"

namespace takens {

/// A loaded library, which stays loaded until the process ends; or a plugin that the program holds.
struct Plugin {
  std::string path;
  const Manifest* manifest = nullptr;
  Declaration declaration;
  /// Builds an object in place of Manifest::create, unless it is empty.
  std::function<std::unique_ptr<Interface>(const Options&, const Context&)> create;

  Kind kind() const { return manifest->kind; }
  /// For messages: "model 'dense'".
  std::string title() const {
    return std::string(to_string(kind())) + " '" + declaration.name + "'";
  }
};

/// Loads a library and checks its handshake. Throws InputError, with the path and the cause.
TAKENS_API Plugin load_plugin(const std::string& path);

/// The folder of the bundled plugins, and that of the studies and templates. Both are found from
/// where the framework's library is, so the tree may be moved.
TAKENS_API std::string bundled_plugin_folder();
TAKENS_API std::string share_folder();

/// The libraries, not yet loaded, in the bundled folder, TAKENS_PLUGIN_PATH and `folders`.
/// Throws InputError if one of `folders` doesn't exist.
TAKENS_API std::vector<std::string> plugin_files(const std::vector<std::string>& folders);

/// Finds plugins by kind and name. A bundled one is loaded only when it is asked for.
class TAKENS_API Registry {
 public:
  /// Looks at plugin_files(folders). A library that can't be loaded is reported to `warn`, or
  /// to the current call if that is empty. Throws InputError, naming both files, if two plugins
  /// share a kind and name.
  explicit Registry(const std::vector<std::string>& folders = {},
                    std::function<void(const std::string&)> warn = {});

  /// Adds a plugin that is in no library. Its manifest need only give its kind. Throws InputError
  /// if the name is taken.
  void add(const Plugin& plugin) { add(plugin.kind(), plugin.declaration.name, plugin); }

  bool has(Kind kind, const std::string& name) const;
  /// Throws InputError, listing the names of that kind.
  const Plugin& find(Kind kind, const std::string& name) const;
  /// In order of kind, then name.
  std::vector<const Plugin*> all() const;

 private:
  /// Null, after a warning, if it can't be loaded.
  const Plugin* loaded(Kind kind, const std::string& name) const;
  void add(Kind kind, const std::string& name, Plugin plugin);

  std::function<void(const std::string&)> warn_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<Kind, std::string>, Plugin> plugins_;
};

}  // namespace takens
