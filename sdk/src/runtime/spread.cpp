#include <atomic>
#include <cstring>
#include <string_view>

#include "runtime/task_scope.hpp"
#include "takens/error.hpp"
#include "takens/parallel.hpp"
#include "takens/progress.hpp"
#include "takens/runtime.hpp"

namespace takens {
namespace {

using Results = std::vector<std::vector<double>>;

runtime::Ranks* current_ranks = nullptr;

/// Runs the tasks first, first + stride, ... into `results`.
void run_share(std::size_t first, std::size_t stride, const SpreadTask& task, Overlap overlap,
               Results& results) {
  const std::size_t count = (results.size() + stride - 1 - first) / stride;
  const Progress progress("");
  std::atomic<std::size_t> finished = 0;
  const auto run = [&](std::size_t k) {
    results[first + k * stride] = task(first + k * stride);
    const double done = static_cast<double>(++finished) / static_cast<double>(count);
    progress.advance(done, done);
  };
  if (overlap == Overlap::together) {
    parallel_for(count, run);
    return;
  }
  const TaskScope scope;
  for (std::size_t k = 0; k < count; ++k) run(k);
}

/// The number of all tasks, then the length and the values of each result of one rank.
std::string encode(const Results& results, std::size_t first, std::size_t stride) {
  std::string message;
  const auto put = [&](const void* from, std::size_t bytes) {
    message.append(static_cast<const char*>(from), bytes);
  };
  const std::size_t count = results.size();
  put(&count, sizeof count);
  for (std::size_t index = first; index < count; index += stride) {
    const std::size_t length = results[index].size();
    put(&length, sizeof length);
    put(results[index].data(), length * sizeof(double));
  }
  return message;
}

void decode(std::string_view message, std::size_t first, std::size_t stride, Results& results) {
  const auto require = [](bool in_step) {
    if (in_step) return;
    throw Error(
        "the ranks are out of step: all need the same input files, the same takens and the same "
        "kind of processor");
  };
  const auto take = [&](void* to, std::size_t bytes) {
    require(bytes <= message.size());
    if (bytes > 0) std::memcpy(to, message.data(), bytes);
    message.remove_prefix(bytes);
  };
  std::size_t count = 0;
  take(&count, sizeof count);
  require(count == results.size());
  for (std::size_t index = first; index < count; index += stride) {
    std::size_t length = 0;
    take(&length, sizeof length);
    require(length <= message.size() / sizeof(double));
    results[index].resize(length);
    take(results[index].data(), length * sizeof(double));
  }
}

}  // namespace

std::vector<std::vector<double>> spread(std::size_t count, const SpreadTask& task,
                                        Overlap overlap) {
  // A lone task is no task: work inside it may still be spread.
  if (count == 1) return {task(0)};
  Results results(count);
  if (current_ranks == nullptr || inside_task()) {
    run_share(0, 1, task, overlap, results);
    return results;
  }
  const std::size_t rank = current_ranks->rank();
  const std::size_t size = current_ranks->size();
  std::string message;
  try {
    run_share(rank, size, task, overlap, results);
    // Ranks notice a stop at different moments, so what they have by then can't be put together.
    throw_if_stopped();
    message = encode(results, rank, size);
  } catch (...) {
    current_ranks->fail(std::current_exception());
  }
  const auto messages = current_ranks->exchange(message);
  for (std::size_t sender = 0; sender < size; ++sender) {
    decode(messages[sender], sender, size, results);
  }
  return results;
}

runtime::Ranks::~Ranks() = default;
void runtime::set_ranks(Ranks* ranks) { current_ranks = ranks; }
runtime::Ranks* runtime::ranks() { return current_ranks; }
bool runtime::is_leader() { return current_ranks == nullptr || current_ranks->rank() == 0; }

}  // namespace takens
