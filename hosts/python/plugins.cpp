#include "plugins.hpp"

#include <algorithm>

#include "takens/loss.hpp"
#include "takens/observable.hpp"
#include "takens/schedule.hpp"
#include "takens/term_model.hpp"

namespace takens::python {
namespace {

using Labels = std::vector<std::string>;
using Numbers = std::vector<double>;

/// Once its terms are listed, it never calls Python again.
std::unique_ptr<Interface> make_term_model(const Callback& adapter, const Context& context) {
  using Terms = std::vector<std::tuple<std::string, std::string, double>>;
  auto model = std::make_unique<TermModel>(context);
  for (const auto& [parameter, label, weight] : adapter.call<Terms>("terms")) {
    const PauliString string = context.notation().parse(label);
    parameter.empty() ? model->add_fixed(string, weight) : model->add(parameter, string, weight);
  }
  return model;
}

class PythonModel final : public Model {
 public:
  PythonModel(const Callback& adapter, const Context& context)
      : adapter_(adapter), parameters_(adapter.call<std::vector<Parameter>>("parameters")) {
    std::map<PauliString, std::size_t> known;
    for (const std::string& label : adapter.call<Labels>("labels")) {
      const PauliString string = context.notation().parse(label);
      std::optional<std::size_t>& place = places_.emplace_back();
      if (string.is_identity()) continue;
      place = known.try_emplace(string, terms_.size()).first->second;
      if (place == terms_.size()) terms_.push_back(string);
    }
  }

  const std::vector<Parameter>& parameters() const override { return parameters_; }
  const std::vector<PauliString>& terms() const override { return terms_; }

  std::vector<double> coefficients(std::span<const double> parameters) const override {
    const auto given = guarded(*this, [&] {
      return adapter_.call<Numbers>("coefficients", Numbers(parameters.begin(), parameters.end()));
    });
    Numbers sums(terms_.size());
    for (std::size_t k = 0; k < places_.size(); ++k) {
      if (const auto place = places_[k]) sums[*place] += given.at(k);
    }
    return sums;
  }

 private:
  Callback adapter_;
  std::vector<Parameter> parameters_;
  std::vector<PauliString> terms_;
  /// The term of each label. Two labels may spell one string, and the identity is none.
  std::vector<std::optional<std::size_t>> places_;
};

class PythonObservable final : public Observable {
 public:
  PythonObservable(const Callback& adapter, const Context& context) {
    using Terms = std::vector<std::pair<std::string, double>>;
    for (const auto& [label, weight] : adapter.call<Terms>("terms"))
      sum_.push_back({context.notation().parse(label), weight});
  }

  Measurement measurement() const override { return Measurement::expectation(sum_); }

 private:
  PauliSum sum_;
};

/// Python's view of a Plan. A plugin may keep it for longer than the plan lives.
struct PlanHandle {
  const Plan* plan = nullptr;

  const Plan& get() const {
    if (plan == nullptr) throw Error("a plan can be used only within times()");
    return *plan;
  }
};

class PythonSchedule final : public Schedule {
 public:
  explicit PythonSchedule(Callback adapter) : adapter_(std::move(adapter)) {}

  std::vector<double> times(const Plan& plan) const override {
    const auto handle = std::make_shared<PlanHandle>(&plan);
    const std::unique_ptr<PlanHandle, void (*)(PlanHandle*)> expiry(
        handle.get(), [](PlanHandle* used) { used->plan = nullptr; });
    return adapter_.call<Numbers>("times", handle);
  }

 private:
  Callback adapter_;
};

class PythonLoss final : public Loss {
 public:
  explicit PythonLoss(Callback adapter) : adapter_(std::move(adapter)) {}

  void residuals(const Observation& data, std::span<const double> predicted,
                 std::span<double> residuals, std::span<double> slopes) const override {
    const auto [values, derivatives] = guarded(*this, [&] {
      return adapter_.call<std::pair<Numbers, Numbers>>(
          "residuals", fields_of(data), Numbers(predicted.begin(), predicted.end()));
    });
    for (std::size_t k = 0; k < predicted.size(); ++k) {
      residuals[k] = values.at(k);
      slopes[k] = derivatives.at(k);
    }
  }

  void check(const Observation& data) const override {
    adapter_.with([&](const nb::object& self) { self.attr("check")(fields_of(data)); });
  }

 private:
  static std::tuple<Numbers, double, double, bool> fields_of(const Observation& data) {
    return {{data.values.begin(), data.values.end()}, data.sigma, data.shots, data.is_outcomes};
  }

  Callback adapter_;
};

nb::object value_of(const Options& options, const Option& option) {
  using enum Option::Type;
  if (!options.has(option.name)) return nb::none();
  switch (option.type) {
    case integer:
      return nb::cast(options.integer(option.name));
    case number:
      return nb::cast(options.number(option.name));
    case flag:
      return nb::cast(options.flag(option.name));
    case numbers:
      return nb::cast(options.numbers(option.name));
    case list:
      return nb::cast(options.list(option.name));
    default:
      return as_str(options.text(option.name));
  }
}

std::unique_ptr<Interface> wrap_adapter(Kind kind, const Callback& adapter,
                                        const Context& context) {
  switch (kind) {
    case Kind::model:
      if (adapter.with([](const nb::object& self) { return nb::hasattr(self, "terms"); }))
        return make_term_model(adapter, context);
      return std::make_unique<PythonModel>(adapter, context);
    case Kind::observable:
      return std::make_unique<PythonObservable>(adapter, context);
    case Kind::schedule:
      return std::make_unique<PythonSchedule>(adapter);
    case Kind::loss:
      return std::make_unique<PythonLoss>(adapter);
    default:
      return make_optimizer(adapter);
  }
}

/// `factory` has a method `create`, which makes an adapter.
Plugin plugin_of(Kind kind, const std::string& path, const Declaration& declaration,
                 const nb::object& factory) {
  static const auto manifests = [] {
    std::map<Kind, Manifest> all;
    for (const Kind each : all_kinds) all[each] = {.abi = abi_number, .kind = each};
    return all;
  }();
  const auto create = [kind, declared = declaration.options, maker = Callback(factory)](
                          const Options& options, const Context& context) {
    const Callback adapter = maker.with([&](const nb::object& self) {
      const nb::dict values;
      for (const Option& option : declared) values[option.name.c_str()] = value_of(options, option);
      return Callback(self.attr("create")(values, context.qubits()));
    });
    return wrap_adapter(kind, adapter, context);
  };
  return {path, &manifests.at(kind), declaration, create};
}

void bind_declarations(nb::module_& module) {
  using namespace nb::literals;
  nb::enum_<Kind> kinds(module, "Kind");
  for (const Kind kind : all_kinds) kinds.value(std::string(to_string(kind)).c_str(), kind);
  nb::enum_<Option::Type>(module, "OptionType")
      .value("integer", Option::Type::integer)
      .value("number", Option::Type::number)
      .value("flag", Option::Type::flag)
      .value("text", Option::Type::text)
      .value("choice", Option::Type::choice)
      .value("numbers", Option::Type::numbers)
      .value("list", Option::Type::list);
  nb::class_<Option>(module, "Option")
      .def(nb::init<std::string, Option::Type, std::string, std::optional<std::string>, bool,
                    std::vector<std::string>>(),
           "name"_a, "type"_a, "help"_a, "fallback"_a.none(), "required"_a, "choices"_a)
      .def_rw("minimum", &Option::minimum)
      .def_rw("maximum", &Option::maximum);
  nb::class_<Example>(module, "Example")
      .def(nb::init<std::string, std::size_t>(), "options"_a, "qubits"_a);
  nb::class_<Declaration>(module, "Declaration")
      .def(nb::init<std::string, std::string, std::string, std::vector<Option>,
                    std::vector<Example>>(),
           "name"_a, "summary"_a, "details"_a, "options"_a, "examples"_a);
}

}  // namespace

void bind_plugins(nb::module_& module) {
  using namespace nb::literals;
  bind_declarations(module);
  nb::enum_<Parameter::Role>(module, "Role")
      .value("frequency", Parameter::Role::frequency)
      .value("number", Parameter::Role::number);
  nb::class_<Parameter>(module, "Parameter")
      .def(nb::init<std::string, Parameter::Role, double, double, double>(), "name"_a, "role"_a,
           "lower"_a, "upper"_a, "initial"_a);
  const nb::call_guard<nb::gil_scoped_release> released;
  nb::class_<PlanHandle>(module, "Plan")
      .def(
          "unknowns", [](const PlanHandle& self) { return self.get().unknowns(); }, released)
      .def(
          "bandwidth", [](const PlanHandle& self) { return self.get().bandwidth(); }, released)
      .def(
          "information",
          [](const PlanHandle& self, const Numbers& times) {
            return self.get().information(times);
          },
          "times"_a, released);
  const nb::class_<Plugin> handle(module, "Plugin");
  module.def("plugin_of", plugin_of, "kind"_a, "path"_a, "declaration"_a, "factory"_a);
  module.def(
      "is_bundled", [](Kind kind, const std::string& name) { return Registry().has(kind, name); },
      "kind"_a, "name"_a, released);
}

}  // namespace takens::python
