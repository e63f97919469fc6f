#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstring>
#include <mutex>
#include <string_view>

#include "runtime/call_state.hpp"
#include "takens/error.hpp"
#include "takens/parallel.hpp"
#include "takens/progress.hpp"
#include "takens/runtime.hpp"

namespace takens {
namespace {

using Results = std::vector<std::vector<double>>;

runtime::Ranks* current_ranks = nullptr;

void run_all(const SpreadTask& task, Overlap overlap, Results& results) {
  const Progress progress("");
  std::atomic<std::size_t> finished = 0;
  const auto run = [&](std::size_t index) {
    results[index] = task(index);
    const double done = static_cast<double>(++finished) / static_cast<double>(results.size());
    progress.advance(done, done);
  };
  if (overlap == Overlap::together) {
    parallel_for(results.size(), run);
    return;
  }
  const TaskScope scope;
  for (std::size_t index = 0; index < results.size(); ++index) run(index);
}

void put(std::size_t number, std::string& message) {
  message.append(reinterpret_cast<const char*>(&number), sizeof number);
}

/// Runs the tasks that this rank is dealt. Returns its message: the number of all tasks, then the
/// index, length and values of each result.
std::string run_share(std::size_t count, const SpreadTask& task, Overlap overlap) {
  const Progress progress("");
  std::string message;
  put(count, message);
  std::mutex mutex;
  std::atomic<bool> has_failed = false;
  const auto work = [&](std::size_t /*worker*/) {
    try {
      while (const auto index = has_failed ? std::nullopt : current_ranks->take(count)) {
        const double done = static_cast<double>(*index) / static_cast<double>(count);
        progress.advance(done, done);
        const std::vector<double> result = task(*index);
        const std::scoped_lock lock(mutex);
        put(*index, message);
        put(result.size(), message);
        message.append(reinterpret_cast<const char*>(result.data()),
                       sizeof(double) * result.size());
      }
    } catch (...) {
      has_failed = true;
      throw;
    }
  };
  // A rank with many threads leaves the others their part of a few long tasks.
  const std::size_t fair_share = (count + current_ranks->size() - 1) / current_ranks->size();
  parallel_for(overlap == Overlap::together ? std::min(runtime::threads(), fair_share) : 1, work);
  return message;
}

Results decode(std::size_t count, const std::vector<std::string>& messages) {
  const auto require = [](bool in_step) {
    if (in_step) return;
    throw Error(
        "the ranks are out of step: all need the same input files, the same takens and the same "
        "kind of processor");
  };
  Results results(count);
  std::size_t received = 0;
  for (std::string_view message : messages) {
    const auto take = [&](void* to, std::size_t bytes) {
      require(bytes <= message.size());
      if (bytes > 0) std::memcpy(to, message.data(), bytes);
      message.remove_prefix(bytes);
    };
    const auto take_number = [&] {
      std::size_t number = 0;
      take(&number, sizeof number);
      return number;
    };
    require(take_number() == count);
    for (; !message.empty(); ++received) {
      const std::size_t index = take_number();
      const std::size_t length = take_number();
      require(index < count && length <= message.size() / sizeof(double));
      results[index].resize(length);
      take(results[index].data(), length * sizeof(double));
    }
  }
  require(received == count);
  return results;
}

}  // namespace

std::vector<std::vector<double>> spread(std::size_t count, const SpreadTask& task,
                                        Overlap overlap) {
  // A lone task is no task: work inside it may still be spread.
  if (count == 1) return {task(0)};
  if (current_ranks == nullptr || inside_task() || std::isfinite(current_deadline())) {
    Results results(count);
    run_all(task, overlap, results);
    return results;
  }
  std::string message;
  try {
    message = run_share(count, task, overlap);
    // Ranks notice a stop at different moments, so what they have by then can't be put together.
    throw_if_stopped();
  } catch (...) {
    current_ranks->fail(std::current_exception());
  }
  return decode(count, current_ranks->exchange(message));
}

runtime::Ranks::~Ranks() = default;
void runtime::set_ranks(Ranks* ranks) { current_ranks = ranks; }
runtime::Ranks* runtime::ranks() { return current_ranks; }
bool runtime::is_leader() { return current_ranks == nullptr || current_ranks->rank() == 0; }

}  // namespace takens
