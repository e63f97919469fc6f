#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "takens/declaration.hpp"
#include "takens/spec.hpp"

namespace takens {

/// A spec checked against a declaration, with the defaults filled in. A plugin reads it in its
/// constructor. An option that the user gave and the plugin did not read is an error.
class TAKENS_API Options {
 public:
  /// Throws InputError for an unknown, missing or ill-formed option.
  Options(Declaration declaration, Spec spec);

  /// Whether the option has a value, given or default.
  bool has(std::string_view key) const;
  std::size_t integer(std::string_view key) const;
  double number(std::string_view key) const;
  bool flag(std::string_view key) const;
  /// For text, choice and file options.
  std::string text(std::string_view key) const;
  std::vector<double> numbers(std::string_view key) const;
  std::vector<std::string> list(std::string_view key) const;
  /// The spec of a wrapped plugin, for Context::create.
  Spec plugin(std::string_view key) const;

  /// The options that the user gave and nobody has read.
  std::vector<std::string> unread() const;
  /// The options that have been read, with their values, defaults included.
  Spec used() const;

 private:
  const Option& declared(std::string_view key) const;

  Declaration declaration_;
  Spec spec_;
  mutable std::set<std::string, std::less<>> read_;
};

}  // namespace takens
