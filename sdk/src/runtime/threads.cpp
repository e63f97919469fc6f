#include <dlfcn.h>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <atomic>
#include <exception>
#include <memory>
#include <mutex>

#include "runtime/task_scope.hpp"
#include "takens/error.hpp"
#include "takens/parallel.hpp"
#include "takens/runtime.hpp"

namespace takens {
namespace {

thread_local int task_depth = 0;
std::atomic<bool> stop_flag{false};
std::atomic<std::size_t> thread_limit{0};

void use_one_blas_thread() {
  // The symbol is in libopenblas, which may not be the BLAS that we linked to.
  if (void* setter = dlsym(RTLD_DEFAULT, "openblas_set_num_threads")) {
    reinterpret_cast<void (*)(int)>(setter)(1);
  }
}

}  // namespace

TaskScope::TaskScope() { ++task_depth; }
TaskScope::~TaskScope() { --task_depth; }

bool inside_task() { return task_depth > 0; }

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& task) {
  if (count <= 1 || runtime::threads() == 1) {
    const TaskScope scope;
    for (std::size_t index = 0; index < count; ++index) task(index);
    return;
  }
  std::mutex mutex;
  std::atomic<std::size_t> first_failed = count;
  std::exception_ptr failure;
  // Isolation keeps a waiting thread from taking up an outer task, with all its memory and locks.
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(
        std::size_t{0}, count,
        [&](std::size_t index) {
          if (index > first_failed) return;
          const TaskScope scope;
          try {
            task(index);
          } catch (...) {
            const std::scoped_lock lock(mutex);
            if (index > first_failed) return;
            first_failed = index;
            failure = std::current_exception();
          }
        },
        tbb::simple_partitioner());
  });
  if (failure) std::rethrow_exception(failure);
}

bool stop_requested() { return stop_flag.load(std::memory_order_relaxed); }

void throw_if_stopped() {
  if (stop_requested()) throw Interrupted();
}

void runtime::request_stop(bool stop) { stop_flag = stop; }

void runtime::set_threads(std::size_t count) {
  static std::unique_ptr<tbb::global_control> control;
  use_one_blas_thread();
  thread_limit = count;
  control.reset();
  if (count > 1) {
    control =
        std::make_unique<tbb::global_control>(tbb::global_control::max_allowed_parallelism, count);
  }
}

std::size_t runtime::threads() {
  if (const std::size_t limit = thread_limit; limit > 0) return limit;
  static const std::size_t cores = (use_one_blas_thread(), tbb::info::default_concurrency());
  return cores;
}

}  // namespace takens
