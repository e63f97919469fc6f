#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/time_names.hpp"
#include "takens/framework/io.hpp"

/// What the name of a column or of a JSON member means. It is the same in every format.
namespace takens::io {

enum class Role : std::uint8_t {
  unknown,
  ignored,  ///< by the user's wish, or as the index that pandas adds
  time,
  time_unit,
  state,
  observable,
  basis,
  outcome,
  value,
  count,
  probability,
  population,
  sigma,
  shots,
  signal,
  sequence,
  control,
  wide_value,        ///< `X` or `Z0 Z1`: the expectations of one observable
  wide_probability,  ///< `P00`: the probabilities of one outcome
  wide_sigma         ///< `X_err`: the standard errors of one other column
};

struct Meaning {
  Role role = Role::unknown;
  /// Of two columns with one role, the lower rank is the one that is plainly meant.
  int rank = 0;
  /// The observable, outcome or control. For `X_err` or `delay_unit`, the key of the other column.
  std::string label;
  TimeName time;
  /// The user gave it this role.
  bool is_assigned = false;
  bool is_percent = false;
  /// A population of the state 0, not of 1.
  bool is_ground = false;
  Channel channel = Channel::calibrated;
};

/// The meaning of each name. `units` is empty, or has each column's cell in a row of units.
std::vector<Meaning> meanings_of(std::span<const std::string> header, const ReadOptions& options,
                                 std::span<const std::string> units = {});

/// Whether a name that the user gave is that of a column in this header.
bool is_column(const std::string& given, const std::string& name,
               std::span<const std::string> header);

/// The entry of `options.columns` for a name in a header, or null.
const std::string* assignment_for(const std::string& name, std::span<const std::string> header,
                                  const ReadOptions& options);

/// Throws InputError if `options.columns` has a role that doesn't exist, or a control has a name
/// that no expression could use.
void check_roles(const ReadOptions& options);

/// A name as it is compared: in lower case, with a blank for `_` and `-`.
std::string key_of(std::string_view name);

/// The option that gives a column a role, for a message.
std::string role_option(std::string_view header, std::string_view role);

/// The entry of `options.observables` for a name. Letter case counts only between two that differ
/// in nothing else, or against a Pauli string.
decltype(ReadOptions::observables)::const_iterator find_bound(const ReadOptions& options,
                                                              const std::string& name);

}  // namespace takens::io
