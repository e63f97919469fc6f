#pragma once

#include <optional>
#include <string>
#include <vector>

#include "output/quantities.hpp"
#include "output/table.hpp"

/// The tables and sentences about the fits of many groups that the terminal and the report share.
namespace takens::output {

/// One quantity in every group.
struct AcrossGroups {
  std::string name;
  std::string unit;
  /// Nothing for a group whose fit lacks it.
  std::vector<std::optional<Quantity>> values;
};

/// What describes the system comes first, and then what describes the apparatus.
std::vector<AcrossGroups> across_groups(const GroupResults& groups);

/// How many groups have no finding, have one, or have no fit.
std::string groups_sentence(const GroupResults& groups);

/// A row for each group, with as many values as fit into `width` characters, and its findings.
Table groups_table(const GroupResults& groups, std::size_t width);

/// The places of the groups: first those with no fit, then those with findings, the gravest first.
std::vector<std::size_t> gravest_first(const GroupResults& groups);

/// "misfit, ambiguous", "not fitted", or empty.
std::string findings_of(const GroupResult& one);

/// A finding or an error, with the groups that have it.
struct SharedFinding {
  std::string title;
  /// What the first of those groups says of it.
  std::string example;
  std::vector<std::string> advice;
};

/// The gravest first.
std::vector<SharedFinding> shared_findings(const GroupResults& groups);

}  // namespace takens::output
