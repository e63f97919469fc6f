#include "io/statements.hpp"

#include <fmt/format.h>

#include <cmath>

#include "takens/error.hpp"
#include "takens/framework/io.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

constexpr std::string_view range_sign = "..";

std::size_t after_equals(const std::string& text, const char* form) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos || text::trim(text.substr(0, equals)).empty())
    throw InputError(with_mark(fmt::format("expected {}", form), text, 0));
  return equals + 1;
}

/// A parameter of an ansatz may have a name that no expression could hold, so any text is taken.
std::string name_before_equals(const std::string& text, const char* form) {
  std::string name(text::trim(text.substr(0, after_equals(text, form) - 1)));
  for (std::size_t gap = name.find(", "); gap != std::string::npos; gap = name.find(", "))
    name.erase(gap + 1, 1);
  return name;
}

double constant_in(const std::string& text, std::size_t begin, std::size_t end) {
  const Expression expression(text, begin, end);
  if (!expression.names().empty()) expression.refuse(0, "expected a number here, and no name");
  const double value = expression.evaluate({});
  if (!std::isfinite(value)) throw InputError(with_mark("this number isn't finite", text, begin));
  return value;
}

constexpr const char* assignment_form = "NAME = EXPRESSION, such as X = g*amp/2";
constexpr const char* bound_form = "NAME=LOWER..UPPER, such as X=0..2 or X=0..";
constexpr const char* prior_form = "NAME=MEAN+-SIGMA, such as X=1.5+-0.1";

}  // namespace

Assignment::Assignment(const std::string& text)
    : name(name_before_equals(text, assignment_form)),
      expression(text, after_equals(text, assignment_form)) {}

Bound::Bound(const std::string& text) : name(name_before_equals(text, bound_form)) {
  const std::size_t begin = after_equals(text, bound_form);
  const std::size_t dots = text.find(range_sign, begin);
  if (dots == std::string::npos)
    throw InputError(with_mark(fmt::format("expected {}", bound_form), text, begin));
  const auto read_end = [&](std::size_t from, std::size_t to, std::string_view open, double& end) {
    const std::string_view word = text::trim(std::string_view(text).substr(from, to - from));
    if (!word.empty() && word != open) end = constant_in(text, from, to);
  };
  read_end(begin, dots, "-inf", lower);
  read_end(dots + range_sign.size(), text.size(), "inf", upper);
  if (lower > upper) throw InputError(with_mark("the lower end is above the upper", text, dots));
}

Prior::Prior(const std::string& text) : name(name_before_equals(text, prior_form)) {
  const std::size_t begin = after_equals(text, prior_form);
  for (const std::string_view sign : {"+-", "+/-", "±"}) {
    const std::size_t place = text.find(sign, begin);
    if (place == std::string::npos) continue;
    mean = constant_in(text, begin, place);
    sigma = constant_in(text, place + sign.size(), text.size());
    if (sigma > 0) return;
    throw InputError(with_mark("the sigma must be above 0", text, place + sign.size()));
  }
  throw InputError(with_mark(fmt::format("expected {}", prior_form), text, begin));
}

Ramp::Ramp(const std::string& text) : from(text.empty() ? "0" : text, 0, text.find(range_sign)) {
  if (const std::size_t dots = text.find("..."); dots != std::string::npos)
    throw InputError(with_mark("a ramp has two dots, as in 0..1 or 0..0.1", text, dots));
  if (const std::size_t dots = text.find(range_sign); dots != std::string::npos)
    to.emplace(text, dots + range_sign.size());
}

bool stands_for(std::string_view given, std::string_view parameter) {
  return parameter.starts_with(given) &&
         (parameter.size() == given.size() || parameter[given.size()] == '[');
}

}  // namespace takens::io

namespace takens {

std::pair<std::string, std::vector<double>> read_control(const std::string& text) {
  constexpr const char* form = "NAME=VALUES, such as amp=0.1+0.2 or amp=0..1:21";
  constexpr double most_values = 1e7;
  try {
    std::vector<double> values;
    for (std::size_t begin = io::after_equals(text, form); begin <= text.size();) {
      // The + of an exponent joins nothing.
      std::size_t end = begin;
      while (end < text.size() &&
             (end == begin || text[end] != '+' || text[end - 1] == 'e' || text[end - 1] == 'E'))
        ++end;
      const std::size_t dots = text.find(io::range_sign, begin);
      if (dots >= end) {
        values.push_back(io::constant_in(text, begin, end));
      } else {
        const std::size_t colon = text.find(':', dots);
        const double count = colon < end ? io::constant_in(text, colon + 1, end) : 0;
        if (count < 2 || count + static_cast<double>(values.size()) > most_values ||
            count != std::floor(count))
          throw InputError(io::with_mark(
              "a range needs its number of values, from 2 to ten million, as in 0..1:21", text,
              std::min(colon, end)));
        const double first = io::constant_in(text, begin, dots);
        const double last = io::constant_in(text, dots + io::range_sign.size(), colon);
        // Fifteen digits keep 0.3 from being written as 0.30000000000000004.
        for (std::size_t k = 0; k < static_cast<std::size_t>(count); ++k) {
          const double value = std::lerp(first, last, static_cast<double>(k) / (count - 1));
          values.push_back(text::to_number(fmt::format("{:.15g}", value)).value_or(value));
        }
      }
      begin = end + 1;
    }
    return {io::name_before_equals(text, form), std::move(values)};
  } catch (const InputError& error) {
    throw InputError(option_text("control") + ": " + error.what());
  }
}

}  // namespace takens
