#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "takens/api.hpp"

namespace takens {

/// A plugin's name with its options: `name` or `name:key=value,key=value`.
/// In a value, `\,` is a comma and `\\` a backslash.
struct TAKENS_API Spec {
  std::string name;
  std::vector<std::pair<std::string, std::string>> options;

  /// Throws InputError.
  static Spec parse(std::string_view text);
  /// Text that parse() reads back to the same spec.
  std::string text() const;

  /// The value of an option, or null.
  const std::string* find(std::string_view key) const;
  /// A copy with this option set.
  Spec with(const std::string& key, std::string value) const;
  /// A copy that wraps `inner`: `key=name,key.option=value`.
  Spec wrapping(const Spec& inner, const std::string& key = "inner") const;

  bool operator==(const Spec&) const = default;
};

}  // namespace takens
