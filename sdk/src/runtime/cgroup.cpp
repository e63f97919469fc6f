// The files are described in the manual pages cgroups(7) and proc(5).
#include "runtime/cgroup.hpp"

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>
#include <string>

namespace takens {
namespace {

namespace fs = std::filesystem;

constexpr double unlimited = std::numeric_limits<double>::infinity();

bool lists_memory(const std::string& names) {
  return ("," + names + ",").find(",memory,") != std::string::npos;
}

/// From lines such as `4:memory:/slurm/job_7` in version 1, and `0::/user.slice` in version 2.
std::optional<fs::path> own_group(const fs::path& root, bool is_version_2) {
  std::ifstream file(root / "proc/self/cgroup");
  for (std::string number, controllers, group; std::getline(file, number, ':') &&
                                               std::getline(file, controllers, ':') &&
                                               std::getline(file, group);) {
    if (is_version_2 ? controllers.empty() : lists_memory(controllers)) return group;
  }
  return std::nullopt;
}

/// From the top of a mounted hierarchy down to `group`. "max" is no number, and so no limit.
double lowest_limit(fs::path folder, const fs::path& group, const char* file) {
  const auto limit_here = [&] {
    double bytes = 0;
    return std::ifstream(folder / file) >> bytes && bytes > 0 ? bytes : unlimited;
  };
  double lowest = limit_here();
  for (const fs::path& step : group) {
    // A group outside what is mounted, as a container may see it, can't be followed.
    if (step == "..") break;
    folder /= step;
    lowest = std::min(lowest, limit_here());
  }
  return lowest;
}

}  // namespace

double cgroup_memory_limit(const fs::path& root) {
  double lowest = unlimited;
  std::ifstream mounts(root / "proc/self/mountinfo");
  // ID PARENT DEVICE TOP MOUNT_POINT ... - TYPE SOURCE OPTIONS, where TOP is the group mounted.
  for (std::string line; std::getline(mounts, line);) {
    std::istringstream fields(line);
    std::string skipped, top, mount_point, type, options;
    fields >> skipped >> skipped >> skipped >> top >> mount_point;
    while (fields >> skipped && skipped != "-") continue;
    fields >> type >> skipped >> options;
    const bool is_version_2 = type == "cgroup2";
    if (!is_version_2 && (type != "cgroup" || !lists_memory(options))) continue;
    const fs::path group = own_group(root, is_version_2).value_or(top).lexically_relative(top);
    lowest = std::min(lowest, lowest_limit(root / fs::path(mount_point).relative_path(), group,
                                           is_version_2 ? "memory.max" : "memory.limit_in_bytes"));
  }
  return lowest;
}

}  // namespace takens
