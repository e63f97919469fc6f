#pragma once

#include <cstddef>

namespace takens::io {

/// How often something happened in a file, for one warning about it all.
struct Tally {
  std::size_t count = 0;
  std::size_t first_line = 0;
  void add(std::size_t line, std::size_t times = 1) {
    if (count == 0) first_line = line;
    count += times;
  }
};

}  // namespace takens::io
