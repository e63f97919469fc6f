#pragma once

#include <mutex>

#include "bindings.hpp"
#include "commands/command.hpp"
#include "takens/call.hpp"

namespace takens::python {

/// One call of a command, with its options and inputs. One thread does the work, without the GIL,
/// and another may watch and stop it.
class Call {
 public:
  /// `files` take the place of those on the disk. Throws InputError.
  Call(const std::string& command, Arguments::Values values,
       const std::map<std::string, nb::bytes>& files, std::vector<Plugin> plugins);

  /// Runs `work` on a commands::Call.
  template <class Work>
  auto perform(Work&& work) {
    const nb::gil_scoped_release released;
    return context_.run([&] {
      Registry registry(arguments_.texts("plugin-path"));
      for (const Plugin& plugin : plugins_) registry.add(plugin);
      return std::forward<Work>(work)(commands::Call{arguments_, registry, inputs_});
    });
  }

  const commands::Command& command() const { return command_; }
  const std::vector<Plugin>& plugins() const { return plugins_; }
  /// With that of the config file. Empty if it isn't given.
  std::string option(const std::string& name) const { return arguments_.text(name); }

  void stop() { context_.request_stop(); }
  /// Empty until some work has announced itself.
  nb::str progress() const;
  /// Those since the last time.
  std::vector<nb::str> take_warnings();
  /// All that was read, to repeat the call with.
  std::map<std::string, nb::bytes> files() const;

 private:
  Inputs& provided(const std::map<std::string, nb::bytes>& files);
  void add_warning(const std::string& message);

  const commands::Command& command_;
  Inputs inputs_;
  Arguments arguments_;
  std::vector<Plugin> plugins_;
  std::mutex mutex_;
  std::vector<std::string> warnings_;
  CallContext context_;
};

/// Adds the methods that work on a finished fit.
void bind_predictions(nb::class_<Call>& calls);

}  // namespace takens::python
