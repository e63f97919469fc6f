#include "takens/declaration.hpp"

#include <fmt/format.h>

#include <cmath>

namespace takens {
namespace {

Option typed(Option::Type type, std::string name, std::string help) {
  Option option;
  option.type = type;
  option.name = std::move(name);
  option.help = std::move(help);
  return option;
}

std::string bounds_in_words(const Option& option) {
  std::string words;
  if (std::isfinite(option.minimum)) {
    words = fmt::format(" {} {}", option.minimum_excluded ? "above" : "from", option.minimum);
  }
  if (std::isfinite(option.maximum)) words += fmt::format(" up to {}", option.maximum);
  return words;
}

}  // namespace

Option Option::integer(std::string name, std::string help) {
  return typed(Type::integer, std::move(name), std::move(help)).at_least(0);
}
Option Option::number(std::string name, std::string help) {
  return typed(Type::number, std::move(name), std::move(help));
}
Option Option::flag(std::string name, std::string help) {
  return typed(Type::flag, std::move(name), std::move(help));
}
Option Option::text(std::string name, std::string help) {
  return typed(Type::text, std::move(name), std::move(help));
}
Option Option::numbers(std::string name, std::string help) {
  return typed(Type::numbers, std::move(name), std::move(help));
}
Option Option::list(std::string name, std::string help) {
  return typed(Type::list, std::move(name), std::move(help));
}
Option Option::file(std::string name, std::string help) {
  return typed(Type::file, std::move(name), std::move(help));
}

Option Option::choice(std::string name, std::vector<std::string> choices, std::string help) {
  Option option = typed(Type::choice, std::move(name), std::move(help));
  option.choices = std::move(choices);
  return option;
}

Option Option::plugin(std::string name, Kind kind, std::string help) {
  Option option = typed(Type::plugin, std::move(name), std::move(help));
  option.inner_kind = kind;
  return option;
}

Option Option::or_else(std::string value) const {
  Option option = optional();
  option.fallback = std::move(value);
  return option;
}

Option Option::optional() const {
  Option option = *this;
  option.required = false;
  return option;
}

Option Option::at_least(double bound) const {
  Option option = *this;
  option.minimum = bound;
  return option;
}

Option Option::above(double bound) const {
  Option option = at_least(bound);
  option.minimum_excluded = true;
  return option;
}

Option Option::at_most(double bound) const {
  Option option = *this;
  option.maximum = bound;
  return option;
}

std::string Option::accepts() const {
  switch (type) {
    case Type::integer:
      return "a whole number" + bounds_in_words(*this);
    case Type::number:
      return "a number" + bounds_in_words(*this);
    case Type::flag:
      return "true or false";
    case Type::choice:
      return fmt::format("one of {}", fmt::join(choices, ", "));
    case Type::numbers:
      return "numbers" + bounds_in_words(*this) + ", joined with +";
    case Type::list:
      return "a list joined with +";
    case Type::file:
      return "a file";
    case Type::plugin:
      return fmt::format("the name of a plugin of kind {}", to_string(inner_kind));
    case Type::text:
      break;
  }
  return "text";
}

}  // namespace takens
