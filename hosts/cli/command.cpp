#include "command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <set>

#include "signals.hpp"
#include "takens/runtime.hpp"
#include "terminal.hpp"

namespace takens::cli {

Order Call::order() const {
  const std::string word = arguments.text("order");
  if (word == "qiskit") return Order::qiskit;
  if (word != "standard" && arguments.has("order")) arguments.refuse("order", "standard or qiskit");
  return Order::standard;
}

Apparatus Call::apparatus(std::size_t qubits) const {
  Apparatus apparatus{.fit_readout = arguments.text("readout") == "fit",
                      .fit_time_offset = arguments.text("time-offset") == "fit"};
  if (arguments.has("readout") && !apparatus.fit_readout) {
    apparatus.readout = read_readout(inputs, arguments.text("readout"), qubits);
  }
  if (!apparatus.fit_time_offset) {
    apparatus.time_offset =
        arguments.number("time-offset", "fit, or a time in the data's unit").value_or(0);
  }
  apparatus.prep_rotation = arguments.text("prep-rotation");
  apparatus.fit_prep_error = arguments.text("prep-error") == "fit";
  if (!apparatus.fit_prep_error)
    apparatus.prep_error = arguments.number("prep-error", "fit, or a probability").value_or(0);
  return apparatus;
}

Constraints Call::constraints() const {
  return {arguments.texts("set"), arguments.texts("bound"), arguments.texts("prior")};
}

bool Call::has_signals() const {
  if (arguments.has("signal") && arguments.text("signal") != "fit")
    arguments.refuse("signal", "fit");
  return arguments.has("signal");
}

void Call::agree() const {
  runtime::Ranks* ranks = runtime::ranks();
  if (ranks == nullptr) return;
  std::set<std::string> contents;
  for (const InputFile& file : inputs.files()) contents.insert(file.crc32);
  const std::string own = fmt::format("{}", fmt::join(contents, ""));
  const auto all = ranks->exchange(own);
  if (std::ranges::count(all, own) != std::ssize(all)) {
    throw InputError("the input files differ between the ranks: all must read the same copies");
  }
}

void Call::check_outputs(const std::vector<std::string>& options) const {
  agree();
  std::map<std::filesystem::path, std::string> taken;
  for (const std::string& option : options) {
    if (!arguments.has(option)) continue;
    const std::string path = arguments.text(option);
    if (path.empty()) arguments.refuse(option, "the name of a file");
    inputs.check_output(path);
    if (path == "/dev/null") continue;
    if (option == "checkpoint" && is_standard_output(path))
      arguments.refuse(option, "the name of a file");
    std::error_code ignored;
    const auto [other, fresh] = taken.emplace(
        is_standard_output(path)
            ? "-"
            : std::filesystem::weakly_canonical(std::filesystem::absolute(path), ignored),
        option);
    if (!fresh)
      throw InputError(
          fmt::format("--{} and --{} can't both write to {}", other->second, option, path));
  }
}

void Call::deliver(std::vector<Output> files, const MakeText& summary) const {
  clear_progress();
  std::erase_if(files, [&](const Output& file) { return !arguments.has(file.option); });
  // Standard output comes last, since its reader may never take it.
  const auto piped = std::ranges::stable_partition(
      files, [&](const Output& file) { return !is_standard_output(arguments.text(file.option)); });
  std::vector<std::string> failures;
  const auto attempt = [&](const std::string& path, const MakeText& make) {
    extend_stop_deadline();
    try {
      inputs.check_output(path);
      write_file(path, make());
    } catch (const InputError& error) {
      failures.emplace_back(error.what());
    } catch (const std::exception& error) {
      failures.push_back(fmt::format("{}: can't make its content: {}", path, error.what()));
    }
  };
  // A reader that has left must cost no other output.
  const auto on_closed_pipe = std::signal(SIGPIPE, SIG_IGN);
  for (const Output& file : files) attempt(arguments.text(file.option), file.make);
  std::signal(SIGPIPE, on_closed_pipe);
  if (piped.empty()) {
    attempt("-", summary);
  } else if (!failures.empty() || arguments.text(piped.front().option) != "-") {
    attempt("/dev/stderr", summary);
  }
  if (!failures.empty()) throw InputError(fmt::format("{}", fmt::join(failures, "\n")));
}

}  // namespace takens::cli
