#include <atomic>
#include <cstring>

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

// A message is one of these marks, then the error's text or each result's length and values.
constexpr char mark_results = 'r';
constexpr char mark_input_error = 'i';
constexpr char mark_failure = 'f';

std::string encode(const Results& results, std::size_t first, std::size_t stride) {
  std::string message(1, mark_results);
  for (std::size_t index = first; index < results.size(); index += stride) {
    const std::size_t length = results[index].size();
    message.append(reinterpret_cast<const char*>(&length), sizeof length);
    message.append(reinterpret_cast<const char*>(results[index].data()), length * sizeof(double));
  }
  return message;
}

void decode(const std::string& message, std::size_t first, std::size_t stride, Results& results) {
  if (message.front() == mark_input_error) throw InputError(message.substr(1));
  if (message.front() == mark_failure) throw PluginError(message.substr(1));
  const char* cursor = message.data() + 1;
  for (std::size_t index = first; index < results.size(); index += stride) {
    std::size_t length = 0;
    std::memcpy(&length, cursor, sizeof length);
    cursor += sizeof length;
    results[index].resize(length);
    if (length > 0) std::memcpy(results[index].data(), cursor, length * sizeof(double));
    cursor += length * sizeof(double);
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
  // An error travels like a result, so that every rank throws it and none is left waiting.
  std::string message;
  try {
    run_share(rank, size, task, overlap, results);
    message = encode(results, rank, size);
  } catch (const InputError& error) {
    message = mark_input_error + std::string(error.what());
  } catch (const std::exception& error) {
    message = mark_failure + std::string(error.what());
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

}  // namespace takens
