#pragma once

#include <filesystem>

namespace takens {

/// The lowest memory limit of this process's cgroup and of those above it, in bytes, in version 1
/// or 2; infinite if there is none. `root` is where /proc and /sys are.
double cgroup_memory_limit(const std::filesystem::path& root);

}  // namespace takens
