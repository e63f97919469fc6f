#include "terminal.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <condition_variable>
#include <mutex>
#include <utility>

#include "common/progress_text.hpp"
#include "takens/runtime.hpp"

namespace takens::cli {
namespace {

std::mutex screen;
bool is_painted = false;

void erase() {
  if (std::exchange(is_painted, false)) std::fputs("\r\033[K", stderr);
}

std::string harmless(std::string_view message) {
  std::string text(message);
  for (char& c : text) {
    if ((static_cast<unsigned char>(c) < ' ' && c != '\n') || c == '\x7f')
      c = c == '\t' ? ' ' : '?';
  }
  return text;
}

void paint(const runtime::ProgressState& state) {
  const std::scoped_lock lock(screen);
  if (state.seconds == 0) return erase();
  std::string line = harmless(progress_text(state));
  if (winsize size{}; ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1) {
    line = line.substr(0, size.ws_col - 1);
  }
  std::fputs(("\r" + line + "\033[K").c_str(), stderr);
  is_painted = true;
}

}  // namespace

void say(std::string_view kind, std::string_view message) {
  if (!runtime::is_leader()) return;
  const std::scoped_lock lock(screen);
  erase();
  std::fputs(fmt::format("takens: {}: {}\n", kind, harmless(message)).c_str(), stderr);
}

ProgressLine::ProgressLine(const CallContext& call) {
  if (isatty(STDERR_FILENO) == 0 || !runtime::is_leader()) return;
  painter_ = std::jthread([&call](const std::stop_token& ended) {
    using namespace std::chrono_literals;
    std::mutex mutex;
    std::condition_variable_any alarm;
    std::unique_lock lock(mutex);
    for (auto pause = 1000ms;
         !alarm.wait_for(lock, ended, pause, [&] { return ended.stop_requested(); });
         pause = 200ms) {
      paint(call.progress());
    }
  });
}

ProgressLine::~ProgressLine() {
  painter_ = {};
  clear_progress();
}

void clear_progress() {
  const std::scoped_lock lock(screen);
  erase();
}

}  // namespace takens::cli
