#include "subject.hpp"

namespace takens::conformance {

std::vector<Example> examples_of(const Declaration& declaration) {
  return declaration.examples.empty() ? std::vector<Example>(1) : declaration.examples;
}

Subject::Subject(Plugin plugin, std::size_t example, std::vector<std::string> folders,
                 std::uint64_t seed, const std::vector<Plugin>& others)
    : plugin_(std::move(plugin)),
      example_(examples_of(plugin_.declaration).at(example)),
      folders_(std::move(folders)),
      seed_(seed) {
  for (const Plugin& other : others) bundled_.add(other);
}

Spec Subject::spec() const {
  const std::string& name = plugin_.declaration.name;
  return Spec::parse(example_.options.empty() ? name : name + ":" + example_.options);
}

Built<Interface> Subject::build(const Spec& spec, const Example& circumstances) const {
  Inputs inputs;
  for (const auto& [path, text] : circumstances.files) inputs.provide(path, text);
  const Setting setting{.notation = {circumstances.qubits}, .times = {0.1, 0.2, 0.4}};
  try {
    return PluginFactory(bundled_, inputs, setting).build(plugin_, spec);
  } catch (const InputError& error) {
    // Other libraries are loaded only if one is wanted, lest their crash be blamed on this one.
    const bool wants_plugin =
        std::string_view(error.what()).find("; choose from ") != std::string::npos;
    if (folders_.empty() || !wants_plugin) throw;
  }
  if (!everything_) everything_.emplace(folders_);
  return PluginFactory(*everything_, inputs, setting).build(plugin_, spec);
}

}  // namespace takens::conformance
