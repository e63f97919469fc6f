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

std::string_view stripped(std::string_view text, std::string_view characters) {
  text.remove_prefix(std::min(text.find_first_not_of(characters), text.size()));
  return text.substr(0, text.find_last_not_of(characters) + 1);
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

std::optional<std::string> time_column_unit(std::string_view name) {
  constexpr std::string_view punctuation = " \n_-./([{)]}";
  const std::string lowered = text::lower(text::plain(name));
  for (const std::string_view stem : {"times", "time", "t", "delay"}) {
    if (!lowered.starts_with(stem)) continue;
    const std::string_view rest = std::string_view(lowered).substr(stem.size());
    if (rest.empty()) return "";
    std::string_view word = stripped(rest, punctuation);
    if (word.starts_with("in ") || word.starts_with("in_")) word.remove_prefix(3);
    const bool is_set_off = punctuation.find(rest[0]) != std::string_view::npos;
    if (find_unit(word) != nullptr && (is_set_off || stem == "time")) return unit_named(word);
    // A comma is left when a header is split at the wrong separator.
    if (is_set_off && word != "unit" && word.find_first_of(",;\t|") == std::string_view::npos) {
      const bool is_bracketed = rest.ends_with(')') || rest.ends_with(']');
      if (is_bracketed || word.find(' ') == std::string_view::npos) return unit_named(word);
    }
  }
  return std::nullopt;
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
  return State::is_label(label) ? std::optional(label) : std::nullopt;
}

std::optional<std::string> pauli_label(std::string_view text) {
  std::string label = text::plain(text::trim(text));
  if (label.starts_with('<') && label.ends_with('>')) label = label.substr(1, label.size() - 2);
  return label_width(label) > 0 ? std::optional(label) : std::nullopt;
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
