// What the readers need of the SDK's runtime: one silent process, on a machine with so little
// memory that large states don't slow the fuzzers.
#include "takens/error.hpp"
#include "takens/messages.hpp"
#include "takens/parallel.hpp"
#include "takens/runtime.hpp"

namespace takens {

void require_memory(double bytes, const std::string& what) {
  if (bytes > 2e6) throw InputError(what + " needs too much memory");
}

void warn(const std::string& /*message*/) {}

std::string option_text(std::string_view name, std::string_view /*value*/) {
  return std::string(name);
}

bool inside_task() { return false; }

runtime::Ranks::~Ranks() = default;
runtime::Ranks* runtime::ranks() { return nullptr; }
bool runtime::is_leader() { return true; }

}  // namespace takens
