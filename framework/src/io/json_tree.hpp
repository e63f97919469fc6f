#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace takens::io {

/// A JSON value that knows its line, and keeps the members of an object in order, repeats and all.
struct Json {
  enum class Kind : std::uint8_t { null, boolean, number, string, array, object };

  Kind kind = Kind::null;
  std::uint32_t line = 0;
  double number = 0;
  std::string key;   ///< of a member
  std::string text;  ///< of a string, a whole number or a boolean
  std::vector<Json> items;

  bool is(Kind wanted) const { return kind == wanted; }
  /// The member with this name in any letter case, unless it is absent or null.
  const Json* find(std::string_view name) const;
};

bool looks_like_json(std::string_view text);

/// The values of a text: one, or several as in JSON Lines. NaN is null. Throws InputError.
std::vector<Json> parse_json(const std::string& name, std::string text);

}  // namespace takens::io
