#pragma once

#include <fmt/core.h>

#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "subject.hpp"

namespace takens::conformance {

/// One promise of a contract. run() returns if the plugin keeps it.
struct Check {
  std::string_view name;
  std::optional<Kind> kind;  ///< nothing if it is for every kind
  std::string_view promise;
  void (*run)(const Subject&) = nullptr;
};

/// The check that loads a library. The others need it, so it always runs.
inline constexpr std::string_view handshake = "handshake";

/// In the order in which they run, the handshake first.
const std::vector<Check>& all_checks();

/// These two end a check. They are no std::exception, so that nothing takes them for the plugin's.
struct Breach {
  std::string message;
};
struct Inapplicable {
  std::string reason;
};

template <class... Arguments>
void require(bool holds, fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  if (!holds) throw Breach{fmt::format(message, std::forward<Arguments>(arguments)...)};
}

/// Fills a buffer before a plugin gets it, so that what it leaves out shows.
inline constexpr double unwritten = std::numeric_limits<double>::quiet_NaN();

/// The largest |a - b|. Infinite if the lengths differ or a value isn't finite.
double largest_gap(std::span<const double> a, std::span<const double> b);

/// Whether two computations of a derivative agree as closely as finite differences can show.
bool derivatives_agree(std::span<const double> claimed, std::span<const double> measured);

/// What one call into a plugin gave.
struct Output {
  std::string call;
  std::vector<double> values;
};

/// Makes every call of an interface on one object. Each variant has other inputs.
using Workload = std::function<std::vector<Output>(std::size_t variant)>;

/// What the checks know of one kind of plugin.
struct Contract {
  std::vector<Check> checks;
  Workload (*workload)(const Subject&) = nullptr;
};

Contract model_contract();
Contract observable_contract();
Contract schedule_contract();
Contract loss_contract();
Contract optimizer_contract();
Contract contract_of(Kind kind);

/// The checks for every kind.
std::vector<Check> declaration_checks();
std::vector<Check> workload_checks();

}  // namespace takens::conformance
