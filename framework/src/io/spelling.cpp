#include "io/spelling.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "takens/framework/io.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

struct Unit {
  std::string_view symbol_prefix;
  std::string_view word_prefix;
  int exponent;
  double seconds;
};

constexpr std::array<Unit, 6> units{{{"", "", 0, 1},
                                     {"m", "milli", -3, 1e-3},
                                     {"u", "micro", -6, 1e-6},
                                     {"n", "nano", -9, 1e-9},
                                     {"p", "pico", -12, 1e-12},
                                     {"f", "femto", -15, 1e-15}}};

const Unit* find_unit(std::string_view word) {
  // After the first two, a µ of DOS, Greek, Japanese, Chinese or Korean code pages, or of UTF-8,
  // that was read as Windows-1252.
  for (const std::string_view micro :
       {"mus", "\\mus", "æs", "ìs", "ƒÊs", "¦Ìs", "£gs", "¥ìs", "Âus", "Î¼s"}) {
    if (word == micro) word = "us";
  }
  for (const std::string_view ending : {"seconds", "second", "secs", "sec", "s"}) {
    if (!word.ends_with(ending)) continue;
    const std::string_view prefix = word.substr(0, word.size() - ending.size());
    for (const Unit& unit : units) {
      if (prefix == unit.symbol_prefix || prefix == unit.word_prefix) return &unit;
    }
  }
  return nullptr;
}

/// `10` from `10.0` or `1.000e+01`, as NumPy and pandas write a column of digits. Not from
/// `1.1e+11`, which may have been rounded.
std::optional<std::string> digits_of_float(std::string text) {
  constexpr double most_digits = 1e15;
  if (text.find_first_of(".,") == std::string::npos) return std::nullopt;
  if (text.ends_with(",0") || text.ends_with(",00")) std::ranges::replace(text, ',', '.');
  const auto value = text::to_number(text);
  if (!value || text[0] == '+' || text[0] == '-' || *value >= most_digits ||
      *value != std::floor(*value)) {
    return std::nullopt;
  }
  std::string digits = std::to_string(static_cast<std::uint64_t>(*value));
  if (text.find('e') <= digits.size()) return std::nullopt;
  return digits;
}

/// A label in the letters 0 1 + - r l, from one that may also have `g`, `e`, `+x` and the like.
std::optional<std::string> in_plain_letters(std::string_view spelled) {
  constexpr std::string_view axes = "xyzi";
  std::string turned(spelled);
  // `x+` is `+x`, if the whole label is written that way.
  const bool signs_follow = !turned.empty() && axes.find(turned[0]) != std::string_view::npos;
  for (std::size_t i = 0; signs_follow && i + 1 < turned.size(); i += 2) {
    if (axes.find(turned[i]) == std::string_view::npos) return std::nullopt;
    std::swap(turned[i], turned[i + 1]);
  }
  if (turned == "i") return "r";
  // Beside a digit, `e` is an exponent. Beside `g` or `e`, `r` would be a Rydberg level.
  if (turned.find_first_of("ge") != std::string::npos &&
      turned.find_first_of("01rl") != std::string::npos) {
    return std::nullopt;
  }
  std::string label;
  for (std::size_t i = 0; i < turned.size(); ++i) {
    const char letter = turned[i];
    const std::size_t axis = axes.find(turned[i + 1]);
    if ((letter == '+' || letter == '-') && axis != std::string_view::npos) {
      label += (letter == '+' ? "+r0r" : "-l1l")[axis];
      ++i;
    } else {
      label += letter == 'g' ? '0' : letter == 'e' ? '1' : letter;
    }
  }
  return State::is_label(label) ? std::optional(label) : std::nullopt;
}

}  // namespace

std::optional<double> seconds_in(const std::string& time_unit) {
  const Unit* unit = find_unit(io::unit_named(time_unit));
  return unit != nullptr ? std::optional(unit->seconds) : std::nullopt;
}

namespace io {

std::string file_name(const std::string& path) { return path == "-" ? "standard input" : path; }

std::string unit_named(std::string_view text) {
  const std::string word = text::lower(text::plain(text::trim(text)));
  const Unit* unit = find_unit(word);
  return unit != nullptr ? std::string(unit->symbol_prefix) + "s" : word;
}

std::optional<int> unit_exponent(const std::string& unit) {
  const Unit* found = find_unit(unit);
  return found != nullptr ? std::optional(found->exponent) : std::nullopt;
}

std::optional<TimeConversion> time_conversion(const std::string& from, const std::string& to) {
  if (from == to) return TimeConversion{};
  const auto given = unit_exponent(from);
  const auto wanted = unit_exponent(to);
  if (!given || !wanted) return std::nullopt;
  return TimeConversion{std::pow(10.0, std::abs(*given - *wanted)), *given < *wanted};
}

std::string quoted_list(std::span<const std::string> names, std::size_t most) {
  std::string list;
  for (const std::string& name : names.first(std::min(names.size(), most)))
    list += (list.empty() ? "" : ", ") + text::quote(name);
  return names.size() > most ? list + ", ..." : list;
}

std::string without_ket(std::string_view text) {
  const std::string spelled = text::plain(text::trim(text));
  if (spelled.size() < 3 || !spelled.starts_with('|') || !spelled.ends_with('>')) {
    return std::string(text);
  }
  return std::string(text::trim(std::string_view(spelled).substr(1, spelled.size() - 2)));
}

std::optional<std::string> state_label(std::string_view text) {
  std::string label = text::lower(text::plain(without_ket(text)));
  std::erase(label, ' ');
  if (const auto digits = digits_of_float(label)) label = *digits;
  return State::is_label(label) ? label : in_plain_letters(label);
}

std::optional<std::string> pauli_label(std::string_view text) {
  std::string label = text::plain(text::trim(text));
  if (label.starts_with('<') && label.ends_with('>')) label = label.substr(1, label.size() - 2);
  return label_width(label) > 0 ? std::optional(label) : std::nullopt;
}

std::size_t measured_qubits(std::string_view basis) {
  return std::ranges::count_if(
      basis, [](char c) { return (c >= 'x' && c <= 'z') || (c >= 'X' && c <= 'Z'); });
}

std::optional<std::string> bits_of_hex(std::string_view text) {
  if (text.size() < 3 || text[0] != '0' || (text[1] != 'x' && text[1] != 'X')) return std::nullopt;
  std::string bits;
  for (const char digit : text::lower(text.substr(2))) {
    const std::size_t value = std::string_view("0123456789abcdef").find(digit);
    if (value == std::string_view::npos) return std::nullopt;
    for (std::size_t bit = 8; bit > 0; bit /= 2) bits += (value & bit) != 0 ? '1' : '0';
  }
  return bits.erase(0, bits.find('1'));
}

std::optional<std::string> digits_of(std::string_view text) {
  if (text.empty()) return std::nullopt;
  if (text.find_first_not_of("0123456789") == std::string_view::npos) return std::string(text);
  return digits_of_float(text::lower(text));
}

bool is_bits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) { return c == '0' || c == '1'; });
}

bool is_spreadsheet_damage(std::string_view text) {
  return text.starts_with('#') || text.starts_with('=') || text.starts_with("Err:") ||
         (text.starts_with('1') && text.find("E+") != std::string_view::npos);
}

}  // namespace io
}  // namespace takens
