#include "takens/progress.hpp"

#include <algorithm>
#include <chrono>
#include <mutex>
#include <vector>

#include "takens/parallel.hpp"
#include "takens/runtime.hpp"

namespace takens {
namespace {

struct Stage {
  std::string name;
  double done = 0;
  double next = 0;
  std::chrono::steady_clock::time_point began = std::chrono::steady_clock::now();
};

std::mutex mutex;
std::vector<Stage> stages;

}  // namespace

Progress::Progress(std::string stage) {
  if (inside_task()) return;
  const std::scoped_lock lock(mutex);
  level_ = static_cast<int>(stages.size());
  stages.push_back({std::move(stage)});
}

Progress::~Progress() {
  if (level_ < 0) return;
  const std::scoped_lock lock(mutex);
  if (!stages.empty()) stages.pop_back();
}

void Progress::advance(double done, double next) const {
  if (level_ < 0) return;
  const std::scoped_lock lock(mutex);
  // Fits on several of a program's own threads share the stack, so the level may be gone.
  if (static_cast<std::size_t>(level_) >= stages.size()) return;
  stages[level_].done = std::clamp(done, 0.0, 1.0);
  stages[level_].next = std::clamp(next, stages[level_].done, 1.0);
}

runtime::ProgressState runtime::progress() {
  const std::scoped_lock lock(mutex);
  ProgressState state;
  double share = 1;
  for (const Stage& stage : stages) {
    if (!stage.name.empty()) state.stage += (state.stage.empty() ? "" : ", ") + stage.name;
    state.fraction += share * stage.done;
    share *= stage.next - stage.done;
  }
  if (!stages.empty()) {
    state.seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - stages[0].began).count();
  }
  return state;
}

}  // namespace takens
