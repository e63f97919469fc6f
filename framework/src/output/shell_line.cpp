#include <fmt/core.h>

#include "output/strings.hpp"
#include "takens/framework/output.hpp"

namespace takens {
namespace {

/// One word for a POSIX shell. Bytes that can't be shown are spelled out, so that the word still
/// names the same file.
std::string shell_word(const std::string& word) {
  constexpr std::string_view harmless =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=:,./@%";
  if (!word.empty() && word.find_first_not_of(harmless) == std::string::npos) return word;
  const bool is_printable = output::printable(word) == word;
  std::string quoted = is_printable ? "'" : "$'";
  for (const char byte : word) {
    if (is_printable && byte == '\'') {
      quoted += "'\\''";
    } else if (is_printable || harmless.find(byte) != std::string_view::npos) {
      quoted += byte;
    } else {
      quoted += fmt::format("\\{:03o}", static_cast<unsigned char>(byte));
    }
  }
  return quoted + '\'';
}

}  // namespace

std::string shell_line(const std::vector<std::string>& words) {
  std::vector<std::string> quoted;
  quoted.reserve(words.size());
  for (const std::string& word : words) quoted.push_back(shell_word(word));
  return output::joined(quoted, " ");
}

}  // namespace takens
