#include "call.hpp"

#include <algorithm>

#include "common/progress_text.hpp"
#include "conformance/report.hpp"
#include "takens/framework/io.hpp"
#include "takens/parallel.hpp"

namespace takens::python {
namespace {

const std::map<std::string, commands::Command>& commands_by_name() {
  static const auto all = [] {
    std::map<std::string, commands::Command> named;
    for (const auto& command :
         {commands::fit_command(), commands::simulate_command(), commands::design_command(),
          commands::study_command(), commands::plugins_command()})
      named[command.name] = command;
    return named;
  }();
  return all;
}

Syntax syntax_of(const commands::Command& command) {
  return {.program = "takens." + command.name + "()",
          .flags = command.all_flags(),
          .spell = spell_keyword,
          .help = "help(takens." + command.name + ")"};
}

/// An Answer whose files are written.
struct Delivery {
  commands::Answer answer;
  /// Why some could not be.
  std::vector<std::string> failures;
};

Delivery run_command(Call& self) {
  return self.perform([&](const commands::Call& call) {
    Delivery delivery{self.command().run(call)};
    for (const auto& [option, make] : delivery.answer.files) {
      if (!call.arguments.has(option)) continue;
      if (auto failure = call.try_to_write(call.arguments.text(option), make))
        delivery.failures.push_back(std::move(*failure));
    }
    return delivery;
  });
}

/// The framework's own result, where Python has a class for it. The answer keeps it alive.
template <class Value>
const Value* part_of(const Delivery& delivery) {
  const auto* held = std::get_if<commands::Answer::Shared<Value>>(&delivery.answer.value);
  return held != nullptr ? held->get() : nullptr;
}

/// What the option would write, whether it was given or not.
auto output_for(const char* option) {
  return [option](const Delivery& delivery) {
    const auto& files = delivery.answer.files;
    const auto file = std::ranges::find(files, option, &commands::Output::option);
    return as_str(file != files.end() ? file->make() : "");
  };
}

nb::str csv_of(const Delivery& delivery) {
  const Dataset* data = part_of<Dataset>(delivery);
  return as_str(data != nullptr ? to_csv(*data) : "");
}

/// The report of the checks as text and as JSON.
std::pair<nb::str, nb::str> check_plugin(Call& self, const Plugin& plugin,
                                         const std::vector<std::string>& checks) {
  const auto [text, json] = self.perform([&](const commands::Call& call) {
    conformance::validate_patterns(checks);
    const conformance::Settings settings{
        .checks = checks, .folders = call.arguments.texts("plugin-path"), .seed = call.seed()};
    const auto result = conformance::check_in_process(plugin, self.plugins(), settings);
    throw_if_stopped();
    return std::pair(conformance::library_text(result, false),
                     conformance::report_json({result}, settings));
  });
  return {as_str(text), as_str(json)};
}

}  // namespace

Call::Call(const std::string& command, Arguments::Values values,
           const std::map<std::string, nb::bytes>& files, std::vector<Plugin> plugins)
    : command_(commands_by_name().at(command)),
      arguments_(syntax_of(command_), std::move(values), provided(files)),
      plugins_(std::move(plugins)),
      context_({.threads = commands::threads_of(arguments_),
                .warn = [this](const std::string& message) { add_warning(message); },
                .spell_option = spell_keyword}) {}

Inputs& Call::provided(const std::map<std::string, nb::bytes>& files) {
  inputs_.keep_texts();
  for (const auto& [name, content] : files)
    inputs_.provide(name, {content.c_str(), content.size()});
  return inputs_;
}

void Call::add_warning(const std::string& message) {
  const std::scoped_lock lock(mutex_);
  if (!arguments_.has("quiet")) warnings_.push_back(message);
}

nb::str Call::progress() const {
  const runtime::ProgressState state = context_.progress();
  return as_str(state.seconds > 0 && !arguments_.has("quiet") ? progress_text(state) : "");
}

std::vector<nb::str> Call::take_warnings() {
  std::vector<std::string> taken;
  {
    const std::scoped_lock lock(mutex_);
    taken.swap(warnings_);
  }
  std::vector<nb::str> messages;
  std::ranges::transform(taken, std::back_inserter(messages), as_str);
  return messages;
}

std::map<std::string, nb::bytes> Call::files() const {
  std::map<std::string, nb::bytes> all;
  for (const auto& [name, text] : inputs_.texts())
    all.emplace(name, nb::bytes(text.data(), text.size()));
  return all;
}

void bind_calls(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<Flag>(module, "Flag")
      .def_prop_ro("name", &Flag::long_name)
      .def_ro("value", &Flag::value)
      .def_ro("help", &Flag::help)
      .def_ro("repeats", &Flag::repeats);
  module.def(
      "flags_of", [](const std::string& name) { return commands_by_name().at(name).all_flags(); },
      "command"_a);
  nb::class_<Delivery>(module, "Delivery")
      .def_prop_ro("result", part_of<Result>, nb::sig("def result(self, /) -> Result | None"))
      .def_prop_ro("groups", part_of<GroupResults>, nb::sig("def groups(self, /) -> Groups | None"))
      .def("summary", [](const Delivery& self) { return as_str(self.answer.summary()); })
      .def("json", output_for("json"))
      .def("report", output_for("report"))
      .def("csv", csv_of)
      .def_ro("failures", &Delivery::failures)
      .def_prop_ro("fails_strict", [](const Delivery& self) { return self.answer.fails_strict; });
  nb::class_<Call> calls(module, "Call");
  calls
      .def(nb::init<const std::string&, Arguments::Values, const std::map<std::string, nb::bytes>&,
                    std::vector<Plugin>>(),
           "command"_a, "values"_a, "files"_a, "plugins"_a)
      .def("run", run_command)
      .def("check", check_plugin, "plugin"_a, "checks"_a)
      .def("option", &Call::option, "name"_a)
      .def("stop", &Call::stop)
      .def("progress", &Call::progress)
      .def("take_warnings", &Call::take_warnings)
      .def("files", &Call::files);
  bind_predictions(calls);
}

}  // namespace takens::python
