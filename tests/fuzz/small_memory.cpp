#include "takens/error.hpp"
#include "takens/parallel.hpp"

/// The fuzzers run as on a machine with little memory, so that large states don't slow them.
void takens::require_memory(double bytes, const std::string& what) {
  if (bytes > 2e6) throw InputError(what + " needs too much memory");
}
