#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "takens/call.hpp"

namespace takens {

class ThreadPool;
class WorkMeter;

/// What one Progress object has reported.
struct ProgressStage {
  std::string name;
  double done = 0;
  double next = 0;
  std::chrono::steady_clock::time_point began = std::chrono::steady_clock::now();
};

/// All that belongs to one call. Plugins reach it through the thread that they run on, because the
/// released interfaces have no argument for it.
struct CallState {
  CallOptions options;
  std::shared_ptr<ThreadPool> pool;  ///< null for all cores

  std::atomic<bool> is_stopped = false;
  /// The stop requests of the process up to this number were meant for earlier calls.
  std::atomic<std::uint64_t> earlier_stops = 0;

  std::mutex progress_mutex;
  std::vector<ProgressStage> stages;  ///< the outermost first
  std::recursive_mutex warn_mutex;    ///< the function that takes a warning may cause another
};

/// The call that this thread works for, or else outside_calls().
CallState& current_call();
/// Stands in for a call where a program uses the SDK directly.
CallState& outside_calls();
/// The stages of outside_calls(), then those of the oldest call that is running.
std::vector<ProgressStage> stages_of_process();

/// The Deadline of this thread, in seconds of the steady clock. Infinite if it has none.
double current_deadline();
bool is_past_deadline();

/// Sets the meter that this thread reports to, which may be null, and returns the one before.
WorkMeter* exchange_meter(WorkMeter* meter);

/// Makes this thread work for a call, as one of its parallel tasks, while it lives.
class TaskScope {
 public:
  explicit TaskScope(CallState& call = current_call(), double deadline = current_deadline());
  TaskScope(const TaskScope&) = delete;
  TaskScope& operator=(const TaskScope&) = delete;
  ~TaskScope();

 private:
  CallState* outer_;
  double outer_deadline_;
  WorkMeter* outer_meter_ = exchange_meter(nullptr);
};

/// Frees a call that begins now from the stop requests that other calls have already obeyed.
void forget_obeyed_stops(CallState& call);

/// For a count of 0, the default pool of the process. Null stands for all cores.
std::shared_ptr<ThreadPool> make_thread_pool(std::size_t count);

/// The lower of `ulimit -v` and `ulimit -d`, in bytes; infinite if neither is set.
double virtual_memory_limit();

/// Under a limit on the address space, sets aside the memory that BLAS needs for some of `wanted`
/// threads. Returns how many may run. Throws InputError if there is no room for one.
std::size_t reserve_blas_buffers(std::size_t wanted);

/// Keeps BLAS on one thread while any of these lives: takens runs BLAS inside its own threads.
class SingleThreadedBlas {
 public:
  SingleThreadedBlas();
  SingleThreadedBlas(const SingleThreadedBlas&) = delete;
  SingleThreadedBlas& operator=(const SingleThreadedBlas&) = delete;
  ~SingleThreadedBlas();
};

}  // namespace takens
