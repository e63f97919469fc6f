#include "deliver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <csignal>

#include "signals.hpp"
#include "takens/parallel.hpp"
#include "terminal.hpp"

namespace takens::cli {

Status deliver(const commands::Call& call, commands::Answer answer) {
  using commands::Output;
  const Arguments& arguments = call.arguments;
  std::vector<Output>& files = answer.files;
  clear_progress();
  for (const std::string& note : answer.notes) {
    if (!arguments.has("quiet")) say("note", note);
  }
  std::erase_if(files, [&](const Output& file) { return !arguments.has(file.option); });
  // Standard output comes last, since its reader may never take it.
  const auto piped = std::ranges::stable_partition(
      files, [&](const Output& file) { return !is_standard_output(arguments.text(file.option)); });
  std::vector<std::string> failures;
  const auto attempt = [&](const std::string& path, const commands::MakeText& make) {
    if (!make) return;
    extend_stop_deadline();
    if (auto failure = call.try_to_write(path, make)) failures.push_back(std::move(*failure));
  };
  // A reader that has left must cost no other output.
  const auto on_closed_pipe = std::signal(SIGPIPE, SIG_IGN);
  for (const Output& file : files) attempt(arguments.text(file.option), file.make);
  std::signal(SIGPIPE, on_closed_pipe);
  if (piped.empty()) {
    attempt("-", answer.summary);
  } else if (!failures.empty() || arguments.text(piped.front().option) != "-") {
    attempt("/dev/stderr", answer.summary);
  }
  if (!failures.empty()) throw InputError(fmt::format("{}", fmt::join(failures, "\n")));
  if (answer.is_interrupted || stop_requested()) return Status::interrupted;
  return answer.fails_strict ? Status::has_findings : Status::success;
}

}  // namespace takens::cli
