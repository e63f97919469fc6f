#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

/// The ways in which data files spell units and labels.
namespace takens::io {

/// A path as messages name it.
std::string file_name(const std::string& path);

/// "us" for `µs`, `usec` or `Microseconds`. An unknown word stays, in lower case.
std::string unit_named(std::string_view text);

/// The power of ten of a known unit, such as -6 for "us".
std::optional<int> unit_exponent(const std::string& unit);

/// Takes times from one unit to another.
struct TimeConversion {
  double power = 1;
  bool divides = false;
  /// Dividing by an exact power of ten makes 100 ns the same number as 0.1 us.
  double operator()(double time) const { return divides ? time / power : time * power; }
};

/// Nothing if the units differ, and one of them is unknown.
std::optional<TimeConversion> time_conversion(const std::string& from, const std::string& to);

/// Such as `'a', 'b'`. Those beyond `most` are left out, and `...` says so.
std::string quoted_list(std::span<const std::string> names, std::size_t most);

/// `01` from `|01>`. Other text stays.
std::string without_ket(std::string_view text);

/// A state label in the letters 0 1 + - r l, from `|0+>`, `ge` or `+x -y`. Nothing if the text is
/// no label.
std::optional<std::string> state_label(std::string_view text);

/// A Pauli label without the `<…>` of an expectation, or nothing if the text is none.
std::optional<std::string> pauli_label(std::string_view text);

/// The letters X, Y and Z in a Pauli label.
std::size_t measured_qubits(std::string_view basis);

/// The bits of `0x…` without leading zeros, or nothing if the text isn't hex.
std::optional<std::string> bits_of_hex(std::string_view text);

/// `12` from `12` or `12.0`, or nothing if the text is no whole number.
std::optional<std::string> digits_of(std::string_view text);

/// Whether text is all `0` and `1`.
bool is_bits(std::string_view text);

/// Whether a spreadsheet has plainly turned a label into a formula's error or a rounded number.
bool is_spreadsheet_damage(std::string_view text);

}  // namespace takens::io
