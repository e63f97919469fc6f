#include "common/progress_text.hpp"

#include <fmt/core.h>

#include "takens/parallel.hpp"

namespace takens {
namespace {

std::string duration(double seconds) {
  if (seconds < 90) return fmt::format("{:.0f} s", seconds);
  return seconds < 5400 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

std::string progress_text(const runtime::ProgressState& state) {
  std::string line = fmt::format("{:.0f}%, {}", 100 * state.fraction, duration(state.seconds));
  // Before this share, the time left would be a wild guess.
  constexpr double least_fraction = 0.02;
  if (state.fraction > least_fraction) {
    line += fmt::format(", about {} left",
                        duration(1 + state.seconds * (1 - state.fraction) / state.fraction));
  }
  return line + ": " +
         (stop_requested()      ? "stopping"
          : state.stage.empty() ? "working"
                                : state.stage);
}

}  // namespace takens
