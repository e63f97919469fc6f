#pragma once

#include <cstddef>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "takens/interface.hpp"

namespace takens {

/// One option of a plugin. Parsing, checking, `takens plugins` and the manual all come from this.
///
///     Option::number("rate", "step size").above(0).or_else("0.01")
///
/// An option is required unless it has or_else() or optional().
struct TAKENS_API Option {
  enum class Type { integer, number, flag, text, choice, numbers, list, file, plugin };

  std::string name;
  Type type = Type::text;
  std::string help;
  std::optional<std::string> fallback;
  bool required = true;
  std::vector<std::string> choices;
  Kind inner_kind = Kind::model;
  double minimum = -std::numeric_limits<double>::infinity();
  bool minimum_excluded = false;
  double maximum = std::numeric_limits<double>::infinity();

  static Option integer(std::string name, std::string help);
  static Option number(std::string name, std::string help);
  /// `true` or `false`.
  static Option flag(std::string name, std::string help);
  static Option text(std::string name, std::string help);
  static Option choice(std::string name, std::vector<std::string> choices, std::string help);
  /// Numbers joined with `+`.
  static Option numbers(std::string name, std::string help);
  /// Words joined with `+`.
  static Option list(std::string name, std::string help);
  /// A path, to be opened with Context::read_table.
  static Option file(std::string name, std::string help);
  /// Another plugin, whose own options are written `name.key=value`.
  static Option plugin(std::string name, Kind kind, std::string help);

  Option or_else(std::string value) const;
  Option optional() const;
  Option at_least(double bound) const;
  Option above(double bound) const;
  Option at_most(double bound) const;

  /// The accepted values in words, such as "a number above 0".
  std::string accepts() const;
};

/// A working use of a plugin. The manual shows it and conformance runs it.
struct Example {
  std::string options;  ///< `key=value,key=value`, or empty
  std::size_t qubits = 1;
  std::map<std::string, std::string> files;  ///< the text of each file that the options name
};

struct Declaration {
  std::string name;
  std::string summary;  ///< one line
  std::string details;  ///< optional paragraphs for the manual
  std::vector<Option> options;
  std::vector<Example> examples;
};

}  // namespace takens
