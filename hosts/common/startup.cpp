// What the programs set before main().
//
// As it loads, before main(), OpenBLAS starts a thread for each core that the process may use.
// takens has threads of its own, so those would only take memory, and under `ulimit -v` they spin
// for ever in search of it. Setting OPENBLAS_NUM_THREADS comes too late in main(), and is undone by
// libc if it comes earlier. So the process keeps to one core while its libraries load.
#include <malloc.h>
#include <sched.h>

namespace {

cpu_set_t allowed_cores;
bool is_narrowed = false;

void narrow_to_one_core() {
  const int current = sched_getcpu();
  if (current < 0 || sched_getaffinity(0, sizeof allowed_cores, &allowed_cores) != 0) return;
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(current, &one);
  is_narrowed = sched_setaffinity(0, sizeof one, &one) == 0;
}

/// This runs before the constructors of all libraries.
[[gnu::used, gnu::section(".preinit_array")]] void (*const before_libraries)() = narrow_to_one_core;

/// And this after them, as the first of the program's own.
[[gnu::constructor(101)]] void restore_cores() {
  if (is_narrowed) sched_setaffinity(0, sizeof allowed_cores, &allowed_cores);
}

/// Each evaluation frees megabytes that the next one needs again. By default glibc hands them back
/// to the system, and a short fit spends a sixth of its time on getting them anew.
[[gnu::constructor]] void keep_freed_memory() {
  constexpr int largest_kept_block = 32 << 20;  // the most that glibc takes
  constexpr int most_kept_bytes = 256 << 20;
  mallopt(M_MMAP_THRESHOLD, largest_kept_block);
  mallopt(M_TRIM_THRESHOLD, most_kept_bytes);
}

}  // namespace
