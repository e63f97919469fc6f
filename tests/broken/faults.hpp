#pragma once

#include "takens/declaration.hpp"

namespace takens::test {

/// The plugin `broken`, with an example for `fault=none` and one for each of these.
inline Declaration declare_faults(std::vector<std::string> faults) {
  faults.emplace_back("none");
  Declaration declaration{.name = "broken",
                          .summary = "broken on purpose",
                          .options = {Option::choice("fault", faults, "what is wrong")}};
  for (const std::string& fault : faults) declaration.examples.push_back({"fault=" + fault, 1});
  return declaration;
}

}  // namespace takens::test
