#pragma once

#include <string>
#include <vector>

namespace takens {

/// What the user knows of the parameters. A name without its index, such as `decay`, stands for all
/// that have one.
struct Constraints {
  /// Each is `NAME = EXPRESSION`.
  std::vector<std::string> set;
  /// Each is `NAME=LOWER..UPPER`, where either end may be left out.
  std::vector<std::string> bound;
  /// Each is `NAME=MEAN+-SIGMA`.
  std::vector<std::string> prior;
};

}  // namespace takens
