#include "commands/command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "takens/messages.hpp"
#include "takens/runtime.hpp"

namespace takens::commands {

Order Call::order() const {
  const std::string word = arguments.text("order");
  if (word == "qiskit") return Order::qiskit;
  if (word != "standard" && arguments.has("order")) arguments.refuse("order", "standard or qiskit");
  return Order::standard;
}

StateFile Call::states() const {
  return arguments.has("states") ? StateFile(inputs, arguments.text("states")) : StateFile();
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
      throw InputError(fmt::format("{} and {} can't both write to {}", option_text(other->second),
                                   option_text(option), path));
  }
}

void Call::begin_work(const std::vector<std::string>& outputs) const {
  check_outputs(outputs);
  if (on_stoppable) on_stoppable();
}

std::optional<std::string> Call::try_to_write(const std::string& path, const MakeText& make) const {
  try {
    inputs.check_output(path);
    write_file(path, make());
    return std::nullopt;
  } catch (const InputError& error) {
    return error.what();
  } catch (const std::exception& error) {
    return fmt::format("{}: can't make its content: {}", path, error.what());
  }
}

std::vector<Flag> Command::all_flags() const {
  std::vector<Flag> all = flags;
  all.insert(all.end(), {{"seed", "N", "of all random numbers (0)"},
                         {"threads", "N", "how many to use (all cores)"},
                         {"plugin-path", "DIR", "a further folder of plugins", true},
                         {"config", "FILE", "read options from a file of key = value lines"},
                         {"quiet,q", "", "no progress and no warnings"}});
  return all;
}

std::size_t threads_of(const Arguments& arguments, std::size_t otherwise) {
  constexpr std::uint64_t most_threads = 4096;
  return std::min(arguments.count("threads").value_or(otherwise), most_threads);
}

}  // namespace takens::commands
