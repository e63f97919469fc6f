#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "takens/framework/plugin_factory.hpp"
#include "takens/random.hpp"

namespace takens::conformance {

/// The examples that a plugin declares, or one with no options if it declares none.
std::vector<Example> examples_of(const Declaration& declaration);

/// One example of the plugin under test.
class Subject {
 public:
  /// `folders` and `others` hold the plugins, beside the bundled ones, that this one may wrap.
  Subject(Plugin plugin, std::size_t example, std::vector<std::string> folders, std::uint64_t seed,
          const std::vector<Plugin>& others = {});

  const Plugin& plugin() const { return plugin_; }
  const Example& example() const { return example_; }
  Spec spec() const;
  /// The same stream gives the same numbers.
  Random random(std::uint64_t stream) const { return Random(child_seed(seed_, stream)); }

  /// A fresh object, for the qubits and files of `circumstances`.
  Built<Interface> build(const Spec& spec, const Example& circumstances) const;

  /// A fresh object, as the example describes it.
  template <class Base>
  std::shared_ptr<const Base> make() const {
    return make<Base>(spec());
  }
  /// The same with other options.
  template <class Base>
  std::shared_ptr<const Base> make(const Spec& options) const {
    return std::static_pointer_cast<const Base>(
        std::shared_ptr<const Interface>(build(options, example_).object));
  }

 private:
  Plugin plugin_;
  Example example_;
  std::vector<std::string> folders_;
  std::uint64_t seed_;
  Registry bundled_;
  mutable std::optional<Registry> everything_;
};

}  // namespace takens::conformance
