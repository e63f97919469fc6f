#include <dlfcn.h>
#include <fmt/core.h>
#include <sys/mman.h>

#include <cmath>
#include <mutex>
#include <vector>

#include "runtime/call_state.hpp"
#include "takens/error.hpp"

namespace takens {
namespace {

std::mutex blas_mutex;
std::size_t blas_holders = 0;
int blas_threads_before = 1;

/// Returns the former count. The symbols are those of OpenBLAS, which may not be the BLAS in use.
int exchange_blas_threads(int count) {
  static void* const get = dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
  static void* const set = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
  if (get == nullptr || set == nullptr) return count;
  const int former = reinterpret_cast<int (*)()>(get)();
  if (former != count) reinterpret_cast<void (*)(int)>(set)(count);
  return former;
}

constexpr std::size_t mebibyte = 1U << 20U;

bool can_map(std::size_t bytes) {
  void* const block = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (block != MAP_FAILED) munmap(block, bytes);
  return block != MAP_FAILED;
}

}  // namespace

// OpenBLAS maps a buffer for each thread that is inside it, and keeps it. If the mapping fails, it
// tries again for ever. So the buffers are made now, while it can be checked that they fit.
std::size_t reserve_blas_buffers(std::size_t wanted) {
  // The buffer of its usual builds, and a margin for the heap.
  constexpr std::size_t first_thread = (128 + 8) * mebibyte;
  // A further thread also has a stack, and 64 MiB for a heap of its own.
  constexpr std::size_t further_thread = first_thread + 72 * mebibyte;
  void* const take = dlsym(RTLD_DEFAULT, "blas_memory_alloc");
  void* const give_back = dlsym(RTLD_DEFAULT, "blas_memory_free");
  if (take == nullptr || give_back == nullptr) return wanted;
  if (std::isinf(virtual_memory_limit())) return wanted;
  if (!can_map(first_thread)) {
    throw InputError(fmt::format(
        "the limit on virtual memory (ulimit -v or -d) leaves no room for the {} MiB that OpenBLAS "
        "needs; raise it to 300 MB or more",
        first_thread / mebibyte));
  }
  // The further threads may take half of what is left, so that the data have room too.
  std::size_t threads = 1;
  while (threads < wanted && can_map(first_thread + 2 * threads * further_thread)) ++threads;
  std::vector<void*> buffers(threads);
  for (void*& buffer : buffers) buffer = reinterpret_cast<void* (*)(int)>(take)(0);
  for (void* buffer : buffers) reinterpret_cast<void (*)(void*)>(give_back)(buffer);
  return threads;
}

SingleThreadedBlas::SingleThreadedBlas() {
  const std::scoped_lock lock(blas_mutex);
  const int former = exchange_blas_threads(1);
  if (blas_holders++ == 0) blas_threads_before = former;
}

SingleThreadedBlas::~SingleThreadedBlas() {
  const std::scoped_lock lock(blas_mutex);
  if (--blas_holders == 0) exchange_blas_threads(blas_threads_before);
}

}  // namespace takens
