#pragma once

#include <optional>
#include <string>
#include <string_view>

/// The ways in which data files spell units, column names and labels.
namespace takens::io {

/// A path as messages name it.
std::string file_name(const std::string& path);

/// "us" for `µs`, `usec` or `Microseconds`. An unknown word stays, in lower case.
std::string unit_named(std::string_view text);

/// The power of ten of a known unit, such as -6 for "us".
std::optional<int> unit_exponent(const std::string& unit);

/// The unit in the name of a time column: "us" for `time_us` or `t [µs]`, and "" for `time`.
/// Nothing if it names no time.
std::optional<std::string> time_column_unit(std::string_view name);

/// `01` from `|01>`. Other text stays.
std::string without_ket(std::string_view text);

/// A state label in lower case without its ket and blanks, or nothing if the text is no label.
std::optional<std::string> state_label(std::string_view text);

/// A Pauli label without the `<…>` of an expectation, or nothing if the text is none.
std::optional<std::string> pauli_label(std::string_view text);

/// Whether text is all `0` and `1`.
bool is_bits(std::string_view text);

/// Whether a spreadsheet has plainly turned a label into a formula's error or a rounded number.
bool is_spreadsheet_damage(std::string_view text);

}  // namespace takens::io
