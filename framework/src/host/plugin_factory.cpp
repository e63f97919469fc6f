#include "takens/framework/plugin_factory.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "takens/framework/dataset.hpp"

namespace takens {
namespace {

/// The context of one plugin under construction. It notes what that plugin builds in turn.
class BuildContext final : public Context {
 public:
  BuildContext(const PluginFactory& factory, int depth) : factory_(factory), depth_(depth) {}

  const Notation& notation() const override { return factory_.setting().notation; }
  const std::vector<double>& times() const override { return factory_.setting().times; }
  const std::vector<PauliString>& given_terms() const override {
    return factory_.setting().given_terms;
  }
  const std::vector<PauliString>& trial_terms() const override {
    return factory_.setting().trial_terms;
  }
  Table read_table(const std::string& path,
                   const std::vector<std::string>& columns) const override {
    return {path, factory_.inputs().read(path), columns};
  }

  std::unique_ptr<Interface> build(Kind kind, const Spec& spec) const override {
    constexpr int deepest = 16;
    if (depth_ >= deepest) throw InputError(fmt::format("plugins nest over {} deep", deepest));
    auto built = BuildContext(factory_, depth_ + 1)
                     .construct(factory_.registry().find(kind, spec.name), spec);
    resolved_[spec.text()] = built.spec;
    return std::move(built.object);
  }

  Built<Interface> construct(const Plugin& plugin, const Spec& spec) const {
    try {
      const Options options(plugin.declaration, spec);
      auto object =
          plugin.create ? plugin.create(options, *this) : plugin.manifest->create(options, *this);
      if (object == nullptr) throw Error("it made no object");
      if (const auto unread = options.unread(); !unread.empty()) {
        throw InputError(
            fmt::format("'{}' has no effect with these options", fmt::join(unread, "', '")));
      }
      object->set_origin(plugin.title());
      return {std::move(object), resolve(plugin.declaration, options)};
    } catch (...) {
      rethrow_naming(plugin.title());
    }
  }

 private:
  Spec resolve(const Declaration& declaration, const Options& options) const {
    Spec spec = options.used();
    for (const Option& option : declaration.options) {
      if (option.type != Option::Type::plugin || spec.find(option.name) == nullptr) continue;
      const auto inner = resolved_.find(options.plugin(option.name).text());
      if (inner != resolved_.end()) spec = spec.wrapping(inner->second, option.name);
    }
    return spec;
  }

  const PluginFactory& factory_;
  int depth_;
  mutable std::map<std::string, Spec> resolved_;
};

}  // namespace

PluginFactory::PluginFactory(const Registry& registry, Inputs& inputs, Setting setting)
    : registry_(registry), inputs_(inputs), setting_(std::move(setting)) {
  check_qubit_count(setting_.notation.qubits);
}

Built<Interface> PluginFactory::build(const Plugin& plugin, const Spec& spec) const {
  return BuildContext(*this, 0).construct(plugin, spec);
}

}  // namespace takens
