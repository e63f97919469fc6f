#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace takens::io {

/// What the name of a column says about the time in it.
struct TimeName {
  /// How surely the words mean the delay.
  enum class Wording {
    doubtful = -1,  ///< `time_stamp`: it begins with `time`, and goes on with something else
    possible = 0,   ///< `duration`, or `T`, which may be a temperature
    plain = 1       ///< `time`, `delay`, `tau`
  };

  std::string unit;
  Wording wording = Wording::plain;
  /// Among columns that hold the same times, the lowest is read, which settles the result's unit.
  int precedence = 0;
  /// Some of its words are unknown, so the user is told that it was taken.
  bool is_guess = false;
};

/// Nothing if the name is no time. `unit_below` is its cell in a row of units, if there is one.
std::optional<TimeName> time_name(std::string_view name, const std::string& unit_below = {});

/// The unit in a cell such as `ns` or `[µs]`.
std::string unit_in_cell(std::string_view cell);

/// Whether a unit is one of time: a multiple of the second, or a count of clock ticks such as `dt`.
bool is_time_unit(const std::string& unit);

/// Whether a word could be the unit of a time, known or not: `1/J` could, and `K` could not.
bool may_be_time_unit(const std::string& unit);

/// Whether a unit of time is finer than the second in which clocks are logged.
bool is_fine_unit(const std::string& unit);

/// The words and numbers of a name, in lower case: `waitTime_2` gives wait, time, 2.
std::vector<std::string> words_of(std::string_view name);

}  // namespace takens::io
