#include "output/strings.hpp"

#include <algorithm>
#include <boost/locale/utf.hpp>

#include "output/numbers.hpp"

namespace takens::output {
namespace {

namespace utf = boost::locale::utf;

constexpr std::size_t line_width = 100;

bool is_unprintable(utf::code_point code) {
  return code == utf::illegal || code == utf::incomplete || code < 0x20 ||
         (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

bool starts_character(char byte) { return utf::utf_traits<char>::is_lead(byte); }

/// The bytes in the first `characters` of a text.
std::size_t prefix_size(std::string_view text, std::size_t characters) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (starts_character(text[at]) && characters-- == 0) return at;
  }
  return text.size();
}

}  // namespace

std::string printable(std::string_view text) {
  std::string clean;
  for (auto at = text.begin(); at != text.end();) {
    const auto start = at;
    const utf::code_point code = utf::utf_traits<char>::decode(at, text.end());
    // The decoder also takes the byte that shows a sequence to be bad, which may be a letter.
    if (code == utf::illegal || code == utf::incomplete) at = start + 1;
    if (code == '\t' || code == '\n' || code == '\r') {
      clean += ' ';
    } else if (is_unprintable(code)) {
      clean += "\uFFFD";
    } else {
      clean.append(start, at);
    }
  }
  return clean;
}

std::size_t length(std::string_view text) { return std::ranges::count_if(text, starts_character); }

std::string shortened(std::string_view text, std::size_t most) {
  std::string clean = printable(text);
  if (length(clean) <= most) return clean;
  return clean.substr(0, prefix_size(clean, most - 1)) + "…";
}

std::string wrapped(std::string_view text, std::string_view lead) {
  const std::string clean = printable(text);
  const std::size_t indent = length(lead);
  std::string lines(lead);
  for (std::string_view rest = clean; !rest.empty();) {
    std::size_t end = prefix_size(rest, line_width - indent);
    if (const auto space = rest.rfind(' ', end);
        end < rest.size() && space != std::string_view::npos && space > 0) {
      end = space;
    }
    lines += rest.substr(0, end);
    rest.remove_prefix(std::min(rest.find_first_not_of(' ', end), rest.size()));
    if (!rest.empty()) lines.append("\n").append(indent, ' ');
  }
  return lines + '\n';
}

std::string joined(const std::vector<std::string>& parts, std::string_view separator) {
  std::string text;
  for (const std::string& part : parts) {
    if (&part != parts.data()) text += separator;
    text += part;
  }
  return text;
}

std::string counted(std::size_t count, std::string_view noun) {
  return with_commas(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

}  // namespace takens::output
