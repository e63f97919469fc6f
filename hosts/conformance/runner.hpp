#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "isolation.hpp"
#include "takens/framework/registry.hpp"

namespace takens::conformance {

struct Settings {
  /// Shell patterns for the names of checks. Empty for all.
  std::vector<std::string> checks;
  /// Only the examples whose options hold this text.
  std::string example;
  /// Where wrapped plugins are found, beside the bundled ones.
  std::vector<std::string> folders;
  std::uint64_t seed = 0;
  std::size_t threads = 0;
  double time_limit = 60;
};

struct CheckResult {
  std::string check;
  std::string example;  ///< its options
  Verdict verdict;
};

struct LibraryResult {
  std::string path;
  std::optional<Kind> kind;  ///< nothing if it can't be loaded
  std::string name;
  std::vector<CheckResult> results;

  bool failed() const;
};

/// Throws InputError, listing the checks, for a pattern that matches none.
void validate_patterns(const std::vector<std::string>& patterns);

/// Runs the chosen checks on each example of a library, which this process never loads.
LibraryResult check_library(const std::string& path, const Settings& settings);

/// The same for a plugin that this process holds, which may wrap `others`. Nothing guards against a
/// crash, and there is no time limit.
LibraryResult check_in_process(const Plugin& plugin, const std::vector<Plugin>& others,
                               const Settings& settings);

}  // namespace takens::conformance
