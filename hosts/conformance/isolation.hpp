#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace takens::conformance {

enum class Status { pass, skip, fail, crash, timeout };

std::string_view to_string(Status status);

struct Verdict {
  Status status = Status::pass;
  std::string message;

  bool failed() const { return status != Status::pass && status != Status::skip; }
};

/// Runs `work`. If it returns, its text is the message of a pass.
Verdict attempt(const std::function<std::string()>& work);

/// The same in a child process. The caller must have started no threads.
Verdict run_isolated(const std::function<std::string()>& work, double time_limit);

}  // namespace takens::conformance
