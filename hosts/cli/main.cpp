#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "deliver.hpp"
#include "new_plugin.hpp"
#include "signals.hpp"
#include "takens/evolution.hpp"
#include "takens/framework/job.hpp"
#include "terminal.hpp"

namespace takens::cli {
namespace {

using commands::Command;

std::vector<Command> all_commands() {
  return {commands::fit_command(),   commands::simulate_command(), commands::design_command(),
          commands::study_command(), commands::plugins_command(),  new_plugin_command()};
}

std::vector<Flag> all_flags(const Command& command) {
  std::vector<Flag> all = command.all_flags();
  all.push_back({"help,h", "", "show this help"});
  return all;
}

std::string overview() {
  std::string text =
      "takens reconstructs a quantum system's Hamiltonian from time-delayed measurements.\n\n"
      "Usage: takens COMMAND [OPTIONS]\n\n";
  for (const Command& command : all_commands())
    text += fmt::format("  {:12}{}\n", command.name, command.summary);
  return text + "\nFor a command's options: takens COMMAND --help\n";
}

Command command_named(const std::string& name) {
  std::vector<std::string> names;
  for (const Command& command : all_commands()) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  throw InputError(
      fmt::format("there is no command '{}'; choose from {}", name, fmt::join(names, ", ")));
}

Status dispatch(const std::vector<std::string>& words, const Job& job) {
  if (words.size() < 2) throw InputError("name a command.\n\n" + overview());
  if (words[1] == "--version" || words[1] == "--help" || words[1] == "-h" || words[1] == "help") {
    write_file("-", words[1] == "--version" ? "takens " + version() + "\n" : overview());
    return Status::success;
  }
  const Command command = command_named(words[1]);
  Inputs inputs;
  const Arguments arguments({"takens " + command.name, all_flags(command), command.operand},
                            std::vector(words.begin() + 2, words.end()), inputs);
  if (arguments.has("help")) {
    write_file("-", fmt::format("takens {}: {}\n\nUsage: takens {} {}\n\n{}", command.name,
                                command.summary, command.name, command.synopsis,
                                help_of(all_flags(command))));
    return Status::success;
  }
  if (const char* target = std::getenv("TAKENS_SIMD")) use_vector_target(target);
  CallOptions options{.threads = commands::threads_of(arguments, job.threads()),
                      .spell_option = spell_flag};
  const bool is_quiet = arguments.has("quiet");
  if (!is_quiet) options.warn = [](const std::string& message) { say("warning", message); };
  CallContext context(std::move(options));
  std::optional<ProgressLine> progress;
  if (!is_quiet) progress.emplace(context);
  return context.run([&] {
    const Registry registry(arguments.texts("plugin-path"));
    const commands::Call call{arguments, registry, inputs, words, stop_on_signals};
    return deliver(call, command.run(call));
  });
}

/// Call inside a catch block.
Status report_error() {
  try {
    throw;
  } catch (const Interrupted&) {
    say("stopped", "interrupted before there was any result");
    return Status::interrupted;
  } catch (const InputError& error) {
    say("error", error.what());
    return Status::bad_input;
  } catch (const std::bad_alloc&) {
    say("error", "out of memory: the problem is too large for this machine");
    return Status::bad_input;
  } catch (const std::exception& error) {
    say("error", error.what());
  } catch (...) {
    say("error", "an exception of an unknown type");
  }
  return Status::failure;
}

}  // namespace
}  // namespace takens::cli

int main(int count, char** arguments) {
  using namespace takens::cli;
  std::vector<std::string> words{"takens"};
  words.insert(words.end(), arguments + std::min(count, 1), arguments + count);
  end_on_signals();
  std::optional<takens::Job> job;
  Status status = Status::failure;
  try {
    job.emplace().run([&] { status = dispatch(words, *job); });
  } catch (...) {
    status = report_error();
  }
  return static_cast<int>(status);
}
