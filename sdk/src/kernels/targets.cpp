#include <fmt/format.h>
#include <hwy/targets.h>

#include <algorithm>

#include "takens/evolution.hpp"

namespace takens {
namespace {

/// Asked once, because a later answer leaves out what use_vector_target() has disabled.
const std::vector<std::int64_t>& available_targets() {
  static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

}  // namespace

std::vector<std::string> vector_targets() {
  std::vector<std::string> names;
  for (const std::int64_t target : available_targets()) {
    names.emplace_back(target == HWY_AVX3 ? "AVX-512" : hwy::TargetName(target));
  }
  return names;
}

void use_vector_target(const std::string& name) {
  const auto names = vector_targets();
  const auto place = std::ranges::find(names, name);
  if (place == names.end()) {
    throw InputError(fmt::format("no instruction set '{}' here; this processor has {}", name,
                                 fmt::join(names, ", ")));
  }
  // Better targets have lower bits.
  hwy::DisableTargets(available_targets()[place - names.begin()] - 1);
}

}  // namespace takens
