#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/call_state.hpp"
#include "runtime/cgroup.hpp"
#include "takens/error.hpp"
#include "takens/parallel.hpp"
#include "takens/runtime.hpp"

namespace takens {
namespace {

double find_memory_limit() {
  const double machine =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return std::min({machine, virtual_memory_limit(), cgroup_memory_limit("/")});
}

std::string in_words(double bytes) {
  if (!std::isfinite(bytes)) return "over 1e300 GiB";
  return bytes < 0x1p30 ? fmt::format("{:.0f} MiB", bytes / 0x1p20)
                        : fmt::format("{:.3g} GiB", bytes / 0x1p30);
}

}  // namespace

double virtual_memory_limit() {
  double limit = std::numeric_limits<double>::infinity();
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit bound{};
    if (getrlimit(resource, &bound) == 0 && bound.rlim_cur != RLIM_INFINITY) {
      limit = std::min(limit, static_cast<double>(bound.rlim_cur));
    }
  }
  return limit;
}

double runtime::memory_limit() {
  static const double limit = find_memory_limit();
  return limit;
}

void require_memory(double bytes, const std::string& what) {
  if (bytes <= runtime::memory_limit()) return;
  throw InputError(fmt::format("{} needs about {} of memory, and {} is available", what,
                               in_words(bytes), in_words(runtime::memory_limit())));
}

}  // namespace takens
