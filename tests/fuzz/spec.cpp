// Any text is refused as a spec with an InputError, or gives one that reads back from its text.
#include "takens/spec.hpp"

#include <cstdint>
#include <cstdlib>

#include "takens/error.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  takens::Spec spec;
  try {
    spec = takens::Spec::parse(std::string(bytes, bytes + size));
  } catch (const takens::InputError&) {
    return 0;
  }
  if (takens::Spec::parse(spec.text()) != spec) std::abort();
  return 0;
}
