#pragma once

#include <algorithm>
#include <random>
#include <string>
#include <string_view>

namespace takens::test {

/// Seeded choices that are the same with every standard library.
class Chance {
 public:
  explicit Chance(unsigned seed) : engine_(seed) {}
  std::size_t below(std::size_t count) { return engine_() % count; }
  bool coin() { return below(2) == 0; }
  double fraction() { return static_cast<double>(engine_() >> 11U) * 0x1p-53; }
  std::string word(std::string_view letters, std::size_t length) {
    std::string text;
    while (text.size() < length) text += letters[below(letters.size())];
    return text;
  }
  template <class Item>
  Item one_of(std::initializer_list<Item> items) {
    return items.begin()[below(items.size())];
  }
  template <class Iterator>
  void shuffle(Iterator first, Iterator last) {
    for (; first != last; ++first) std::iter_swap(first, first + below(last - first));
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace takens::test
