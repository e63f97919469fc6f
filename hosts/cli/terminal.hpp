#pragma once

#include <string_view>
#include <thread>

#include "takens/call.hpp"

namespace takens::cli {

/// Writes a line to standard error, on the leading rank. Control characters from users' files don't
/// reach the terminal.
void say(std::string_view kind, std::string_view message);

/// While it lives, work that lasts over a second shows a line of progress on a terminal.
class ProgressLine {
 public:
  explicit ProgressLine(const CallContext& call);
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine();

 private:
  std::jthread painter_;
};

/// Takes the line of progress off the screen, before other output.
void clear_progress();

}  // namespace takens::cli
