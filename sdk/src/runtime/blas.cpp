#include <dlfcn.h>
#include <fmt/core.h>
#include <sys/mman.h>

#include <atomic>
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
std::atomic<bool> is_blas_shared = false;

/// A function of the OpenBLAS that does our products, or null for any other BLAS. A process may
/// hold a second one, as NumPy's, so the name alone could find the wrong function.
void* openblas_function(const char* name) {
  static void* const library = [] {
    Dl_info place{};
    const void* product = dlsym(RTLD_DEFAULT, "dgemm_");
    return product != nullptr && dladdr(product, &place) != 0
               ? dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD)
               : nullptr;
  }();
  return library != nullptr ? dlsym(library, name) : nullptr;
}

/// Returns the former count.
int exchange_blas_threads(int count) {
  static void* const get = openblas_function("openblas_get_num_threads");
  static void* const set = openblas_function("openblas_set_num_threads");
  if (get == nullptr || set == nullptr || is_blas_shared) return count;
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

std::string runtime::openblas_path() {
  Dl_info place{};
  const void* function = openblas_function("openblas_set_num_threads");
  return function != nullptr && dladdr(function, &place) != 0 ? place.dli_fname : "";
}

void runtime::leave_blas_threads() { is_blas_shared = true; }

// OpenBLAS maps a buffer for each thread that is inside it, and keeps it. If the mapping fails, it
// tries again for ever. So the buffers are made now, while it can be checked that they fit.
std::size_t reserve_blas_buffers(std::size_t wanted) {
  // The buffer of its usual builds, and a margin for the heap.
  constexpr std::size_t first_thread = (128 + 8) * mebibyte;
  // A further thread also has a stack, and 64 MiB for a heap of its own.
  constexpr std::size_t further_thread = first_thread + 72 * mebibyte;
  void* const take = openblas_function("blas_memory_alloc");
  void* const give_back = openblas_function("blas_memory_free");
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
