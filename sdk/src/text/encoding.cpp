#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <boost/locale/utf.hpp>
#include <cstdint>
#include <cstring>
#include <iterator>

#include "takens/error.hpp"
#include "takens/text.hpp"
#include "text/signatures.hpp"

namespace takens::text {
namespace {

using namespace std::string_view_literals;
namespace utf = boost::locale::utf;
using Utf8 = utf::utf_traits<char>;

bool is_ascii(std::string_view text) {
  std::uint64_t all_bits = 0;
  for (; text.size() >= sizeof all_bits; text.remove_prefix(sizeof all_bits)) {
    std::uint64_t word = 0;
    std::memcpy(&word, text.data(), sizeof word);
    all_bits |= word;
  }
  for (const char byte : text) all_bits |= static_cast<unsigned char>(byte);
  return (all_bits & 0x8080808080808080U) == 0;
}

bool is_character(utf::code_point code) { return code != utf::illegal && code != utf::incomplete; }

template <class Unit>
std::string from_wide(const std::string& name, std::string_view bytes, bool big_endian) {
  std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
  for (std::size_t i = 0; i < units.size() * sizeof(Unit); ++i) {
    const std::size_t place = big_endian ? sizeof(Unit) - 1 - i % sizeof(Unit) : i % sizeof(Unit);
    units[i / sizeof(Unit)] |= char32_t{static_cast<unsigned char>(bytes[i])} << (8 * place);
  }
  std::string text;
  text.reserve(units.size());
  bool whole = bytes.size() % sizeof(Unit) == 0;
  for (auto at = units.cbegin(); whole && at != units.cend();) {
    const utf::code_point code = utf::utf_traits<Unit>::decode(at, units.cend());
    whole = is_character(code);
    if (whole) Utf8::encode(code, std::back_inserter(text));
  }
  if (!whole) {
    throw InputError(fmt::format("{}: this isn't text, or is UTF-{} that was damaged or cut short",
                                 name, 8 * sizeof(Unit)));
  }
  return text;
}

/// Keeps what is UTF-8, and takes each other byte as Windows-1252: joined files may hold both.
std::string from_narrow(std::string bytes) {
  constexpr std::u16string_view from_0x80 = u"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
  if (is_ascii(bytes)) return bytes;
  std::string text;
  text.reserve(bytes.size());
  for (auto at = bytes.cbegin(); at != bytes.cend();) {
    const auto start = at;
    utf::code_point code = Utf8::decode(at, bytes.cend());
    if (!is_character(code)) {
      const auto byte = static_cast<unsigned char>(*start);
      code = byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
      at = start + 1;
    }
    if (code != 0xFEFF) Utf8::encode(code, std::back_inserter(text));
  }
  return text;
}

/// Without a byte-order mark, the zero bytes of ASCII characters tell the width and the order.
std::optional<std::string> from_wide_if_it_is(const std::string& name, std::string_view bytes) {
  const std::string_view start = bytes.substr(0, 400);
  std::array<std::size_t, 4> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 4] += start[i] == 0 ? 1 : 0;
  const auto mostly_zero = [&](std::size_t place) { return zeros[place] > start.size() / 8; };
  if (mostly_zero(1) && mostly_zero(2)) return from_wide<char32_t>(name, bytes, mostly_zero(0));
  if (start.starts_with("\xFF\xFE") || (mostly_zero(1) && mostly_zero(3))) {
    return from_wide<char16_t>(name, bytes, false);
  }
  if (start.starts_with("\xFE\xFF") || (mostly_zero(0) && mostly_zero(2))) {
    return from_wide<char16_t>(name, bytes, true);
  }
  return std::nullopt;
}

/// Python's csv module on Windows can leave \r\r\n, which is one line end too.
void unify_line_ends(std::string& text) {
  std::size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (std::size_t i = kept; i < text.size(); ++i) {
    if (text[i] != '\r') {
      text[kept++] = text[i];
    } else if (text[i + 1] != '\n' && (text[i + 1] != '\r' || text[i + 2] != '\n')) {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
}

utf::code_point plain_form(utf::code_point code) {
  if (code == 0x2212 || (code >= 0x2010 && code <= 0x2014)) return '-';
  if (code == 0xA0 || code == 0x202F || code == 0x3000) return ' ';
  if (code >= 0x2000 && code <= 0x200A) return ' ';
  if (code == 0x27E8 || code == 0x2329 || code == 0x3008) return '<';
  if (code == 0x27E9 || code == 0x232A || code == 0x3009) return '>';
  if (code == 0xB5 || code == 0x3BC || code == 0x39C) return 'u';
  if (code == 0x2019) return '\'';
  if (code >= 0xFF01 && code <= 0xFF5E) return code - 0xFF01 + '!';
  return code;
}

}  // namespace

std::string decode(const std::string& name, std::string bytes) {
  // A download of a gzipped file is sometimes gzipped again.
  constexpr int most_layers = 2;
  for (int layer = 0; layer < most_layers && bytes.starts_with("\x1F\x8B"); ++layer)
    bytes = decompress(name, bytes);
  refuse_known_formats(name, bytes);
  if (auto wide = from_wide_if_it_is(name, bytes)) bytes = std::move(*wide);
  std::string text = from_narrow(std::move(bytes));
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
  unify_line_ends(text);
  if (const auto zero = text.find('\0'); zero != std::string::npos) {
    const auto lines = std::ranges::count(std::string_view(text).substr(0, zero), '\n');
    throw InputError(fmt::format("{}:{}: a zero byte; this isn't a text file", name, lines + 1));
  }
  return text;
}

std::string_view trim(std::string_view text) {
  static constexpr std::array blanks{" "sv,      "\t"sv,     "\n"sv,     "\f"sv,
                                     "\u00A0"sv, "\u2009"sv, "\u200B"sv, "\u200E"sv,
                                     "\u200F"sv, "\u202F"sv, "\u3000"sv};
  const auto is_visible = [](char c) { return c > ' ' && c < '\x7F'; };
  while (!text.empty() && !(is_visible(text.front()) && is_visible(text.back()))) {
    const std::size_t size = text.size();
    for (const std::string_view blank : blanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
    if (text.size() == size) break;
  }
  return text;
}

std::string lower(std::string_view text) {
  std::string lowered(text);
  for (char& c : lowered) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lowered;
}

std::string plain(std::string_view text) {
  if (is_ascii(text)) return std::string(text);
  std::string result;
  for (auto at = text.begin(); at != text.end();) {
    const utf::code_point code = Utf8::decode(at, text.end());
    Utf8::encode(is_character(code) ? plain_form(code) : '?', std::back_inserter(result));
  }
  return result;
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string result = "'";
  auto at = text.begin();
  for (std::size_t shown = 0; at != text.end() && shown < longest; ++shown) {
    const utf::code_point code = Utf8::decode(at, text.end());
    const bool printable = is_character(code) && code >= ' ' && (code < 0x7F || code >= 0xA0);
    Utf8::encode(printable ? code : '?', std::back_inserter(result));
  }
  return result + (at == text.end() ? "'" : "...'");
}

}  // namespace takens::text
