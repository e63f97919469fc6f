#include "text/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <memory>

#include "takens/text.hpp"

namespace takens::text {
namespace {

constexpr std::size_t longest_number = 400;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool are_digits(std::string_view text) { return std::ranges::all_of(text, is_digit); }

std::optional<double> exactly(std::string_view text) {
  const char* const begin = std::to_address(text.begin());
  const char* const end = begin + text.size();
  double value = 0;
  auto read = std::from_chars(begin, end, value);
  if (read.ec == std::errc::result_out_of_range) {  // a number too small for a double is 0
    long double wide = 0;
    read = std::from_chars(begin, end, wide);
    if (std::abs(wide) > 1) return std::nullopt;
    value = static_cast<double>(wide);
  }
  if (read.ec != std::errc{} || read.ptr != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace

bool is_missing(std::string_view text) {
  static constexpr std::array<std::string_view, 13> words{
      "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "missing", "-", "--", "?", "\\n"};
  if (text.empty()) return true;
  // None of the words ends as a number or a label does.
  const char last = text.back();
  if (text.size() > 7 || is_digit(last) || last == '+' || last == 'I' ||
      (last >= 'X' && last <= 'Z'))
    return false;
  return std::ranges::find(words, lower(plain(text))) != words.end();
}

std::optional<double> to_number(std::string_view text) {
  if (text.empty() || text.size() > longest_number) return std::nullopt;
  if (const auto value = exactly(text)) return value;
  std::string spelled = lower(plain(trim(text)));
  if (spelled.starts_with('+') && !spelled.starts_with("+-")) spelled.erase(0, 1);
  if (spelled.ends_with('%')) {
    spelled.pop_back();
    return exactly(std::string(trim(spelled)) + "e-2");
  }
  std::ranges::replace(spelled, 'd', 'e');                            // Fortran
  if (const auto at = spelled.find("*^"); at != std::string::npos) {  // Mathematica
    spelled.erase(at, 1)[at] = 'e';
  }
  return exactly(spelled);
}

std::optional<std::uint64_t> to_count(std::string_view text) {
  std::uint64_t count = 0;
  const auto read = std::from_chars(text.data(), text.data() + text.size(), count);
  if (read.ec == std::errc{} && read.ptr == text.data() + text.size()) return count;
  constexpr double first_inexact = 0x1p53;
  const double value = to_number(text).value_or(-1);
  if (value < 0 || value >= first_inexact || value != std::floor(value)) return std::nullopt;
  return static_cast<std::uint64_t>(value);
}

std::optional<std::complex<double>> to_complex(std::string_view text) {
  if (const auto real = to_number(text)) return *real;
  if (text.size() > 2 * longest_number) return std::nullopt;
  std::string spelled = lower(plain(trim(text)));
  if (spelled.starts_with('(') && spelled.ends_with(')')) {
    spelled = spelled.substr(1, spelled.size() - 2);
  }
  // Brackets around a real number may be an accountant's minus.
  if (!spelled.ends_with('j') && !spelled.ends_with('i')) return std::nullopt;
  spelled.pop_back();
  std::size_t sign = spelled.find_last_of("+-");
  if (sign != std::string::npos && sign > 0 && spelled[sign - 1] == 'e') {
    sign = spelled.find_last_of("+-", sign - 1);
  }
  if (sign == std::string::npos) sign = 0;
  const auto real = sign == 0 ? 0.0 : to_number(spelled.substr(0, sign));
  std::string rest = spelled.substr(sign);
  if (rest.find(' ') == 1 && !is_digit(rest[0])) rest.erase(1, 1);
  const auto imaginary = to_number(rest);
  if (!real || !imaginary) return std::nullopt;
  return std::complex(*real, *imaginary);
}

std::optional<double> to_number_with(char mark, std::string_view text) {
  if (text.size() > longest_number) return std::nullopt;
  std::string spelled = plain(text);
  const std::size_t first = spelled.find_first_not_of("+-");
  const std::size_t gap = spelled.find_first_not_of("0123456789", first);
  if (gap != std::string::npos && gap > first && gap - first <= 3 && spelled[first] != '0') {
    const char grouper = spelled[gap];
    const bool groups = grouper != mark && std::string_view(".,' ").find(grouper) < 4;
    for (std::size_t at = gap; groups && at + 3 < spelled.size() && spelled[at] == grouper;
         at += 3) {
      if (!are_digits(spelled.substr(at + 1, 3)) || is_digit(spelled[at + 4])) break;
      spelled.erase(at, 1);
    }
  }
  if (spelled.find(mark == '.' ? ',' : '.') != std::string::npos) return std::nullopt;
  std::ranges::replace(spelled, mark, '.');
  return to_number(spelled);
}

bool has_doubtful_mark(std::string_view text) {
  if (text.size() < 5 || (text[text.size() - 4] != '.' && text[text.size() - 4] != ',')) {
    return false;
  }
  const std::string_view fraction = text.substr(text.size() - 3);
  std::string_view whole = text.substr(0, text.size() - 4);
  for (const std::string_view sign : {"-", "+", "\u2212"}) {
    if (whole.starts_with(sign)) whole.remove_prefix(sign.size());
  }
  return !whole.empty() && whole.size() <= 3 && whole[0] != '0' && are_digits(whole) &&
         are_digits(fraction);
}

}  // namespace takens::text
