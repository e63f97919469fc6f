#pragma once

#include <string_view>

namespace takens::io {

/// Words with a blank between each two.
struct WordList {
  std::string_view words;

  constexpr bool has(std::string_view word) const {
    if (word.empty() || word.find(' ') != std::string_view::npos) return false;
    for (auto at = words.find(word); at != std::string_view::npos; at = words.find(word, at + 1)) {
      const std::size_t end = at + word.size();
      if ((at == 0 || words[at - 1] == ' ') && (end == words.size() || words[end] == ' '))
        return true;
    }
    return false;
  }
};

}  // namespace takens::io
