#include "signals.hpp"

#include <poll.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>
#include <string_view>

#include "deliver.hpp"
#include "takens/runtime.hpp"

namespace takens::cli {
namespace {

/// For work that can't be stopped, as inside LAPACK or a plugin. Schedulers and container runtimes
/// wait at least twice as long before they kill.
constexpr unsigned seconds_to_stop = 5;

std::atomic<bool> has_deadline = false;

[[noreturn]] void end_with(std::string_view message) {
  // A pipe that nobody reads must not hold up the end.
  if (pollfd output{STDERR_FILENO, POLLOUT, 0}; poll(&output, 1, 0) > 0) {
    [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
  }
  _exit(static_cast<int>(Status::interrupted));
}

extern "C" void end_at_once(int /*number*/) {
  end_with("takens: stopped: interrupted before there was any result\n");
}

extern "C" void end_at_deadline(int /*number*/) {
  end_with("takens: stopped: the work did not stop in time after SIGTERM\n");
}

extern "C" void ask_to_stop(int number) {
  // A launcher may pass on the signal that the terminal has already sent.
  static std::atomic<std::time_t> first = 0;
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  if (first == 0) {
    first = now.tv_sec + 1;
    runtime::request_stop();
  } else if (now.tv_sec > first) {
    _exit(128 + number);
  }
  if (number == SIGTERM && !has_deadline.exchange(true)) alarm(seconds_to_stop);
}

}  // namespace

void end_on_signals() {
  // The first process of a container gets no signal for which it has no handler.
  std::signal(SIGTERM, end_at_once);
  // Under `ulimit -f`, a write then fails with an error, and the other outputs are still written.
  std::signal(SIGXFSZ, SIG_IGN);
}

void stop_on_signals() {
  std::signal(SIGALRM, end_at_deadline);
  std::signal(SIGINT, ask_to_stop);
  std::signal(SIGTERM, ask_to_stop);
}

void extend_stop_deadline() {
  if (has_deadline) alarm(seconds_to_stop);
}

}  // namespace takens::cli
