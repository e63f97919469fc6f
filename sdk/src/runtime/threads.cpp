#include <pthread.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <memory>
#include <mutex>
#include <optional>

#include "runtime/call_state.hpp"
#include "takens/parallel.hpp"
#include "takens/runtime.hpp"

namespace takens {
namespace {

std::size_t core_count() {
  static const std::size_t cores = tbb::info::default_concurrency();
  return cores;
}

/// A child of fork() has none of oneTBB's threads, and would wait for ever for a lock that one of
/// them held. So once they have started, a child works on one thread.
std::atomic<bool> has_lost_threads = false;

void watch_for_forks() {
  [[maybe_unused]] static const int status =
      pthread_atfork(nullptr, nullptr, [] { has_lost_threads = true; });
}

/// The cores, or fewer if the address space has no room for a thread on each.
std::size_t most_threads() {
  static const std::size_t most = reserve_blas_buffers(core_count());
  return most;
}

}  // namespace

/// A limit on threads, which holds for all work that is run through it together.
class ThreadPool {
 public:
  explicit ThreadPool(std::size_t count)
      : count_(most_threads() < core_count() ? std::min(count, most_threads()) : count) {
    // oneTBB starts no more threads than there are cores, so a higher limit needs no arena.
    if (count_ > 1 && count_ <= core_count()) arena_.emplace(static_cast<int>(count_));
  }

  std::size_t count() const { return count_; }

  template <class Work>
  void run(const Work& work) {
    arena_ ? arena_->execute(work) : work();
  }

 private:
  std::size_t count_;
  std::optional<tbb::task_arena> arena_;
};

namespace {

std::mutex default_pool_mutex;

/// Work outside any call has no end at which BLAS could get its threads back.
void keep_blas_single_threaded() {
  [[maybe_unused]] static const auto* const hold = new SingleThreadedBlas;
}

/// This function and the next give null for all cores.
std::shared_ptr<ThreadPool> default_pool() {
  const std::scoped_lock lock(default_pool_mutex);
  std::shared_ptr<ThreadPool>& pool = outside_calls().pool;
  if (pool == nullptr && most_threads() < core_count())
    pool = std::make_shared<ThreadPool>(most_threads());
  return pool;
}

std::shared_ptr<ThreadPool> pool_of(const CallState& call) {
  if (&call != &outside_calls()) return call.pool;
  keep_blas_single_threaded();
  return default_pool();
}

}  // namespace

std::shared_ptr<ThreadPool> make_thread_pool(std::size_t count) {
  return count > 0 ? std::make_shared<ThreadPool>(count) : default_pool();
}

void runtime::set_threads(std::size_t count) {
  keep_blas_single_threaded();
  const std::scoped_lock lock(default_pool_mutex);
  outside_calls().pool = count > 0 ? std::make_shared<ThreadPool>(count) : nullptr;
}

std::size_t runtime::threads() {
  if (has_lost_threads) return 1;
  const auto pool = pool_of(current_call());
  return pool != nullptr ? pool->count() : core_count();
}

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& task) {
  CallState& call = current_call();
  if (count <= 1 || runtime::threads() == 1) {
    const TaskScope scope(call);
    for (std::size_t index = 0; index < count; ++index) task(index);
    return;
  }
  watch_for_forks();
  std::mutex mutex;
  std::atomic<std::size_t> first_failed = count;
  std::exception_ptr failure;
  const double deadline = current_deadline();
  const auto run_one = [&](std::size_t index) {
    if (index > first_failed) return;
    const TaskScope scope(call, deadline);
    try {
      task(index);
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (index > first_failed) return;
      first_failed = index;
      failure = std::current_exception();
    }
  };
  // Isolation keeps a waiting thread from taking up an outer task, with all its memory and locks.
  const auto run_all = [&] {
    tbb::this_task_arena::isolate(
        [&] { tbb::parallel_for(std::size_t{0}, count, run_one, tbb::simple_partitioner()); });
  };
  const auto pool = pool_of(call);
  pool != nullptr ? pool->run(run_all) : run_all();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace takens
