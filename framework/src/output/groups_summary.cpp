#include "output/groups_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <numeric>

#include "output/numbers.hpp"
#include "output/result_summary.hpp"
#include "output/strings.hpp"

namespace takens::output {
namespace {

/// A wrong answer is graver than one that the data leave open, which is often by a known symmetry.
constexpr std::array<std::string_view, 6> gravest_findings{
    "unconverged", "misfit", "unresolved", "truncation", "underdetermined", "ambiguous"};

std::size_t mildness_of(const GroupResult& one) {
  if (!one.result) return 0;
  const auto* const gravest = std::ranges::find_if(
      gravest_findings, [&](std::string_view name) { return one.result->has(name); });
  return 1 + static_cast<std::size_t>(gravest - gravest_findings.begin());
}

/// 0.01589(16) for 0.01589 ± 0.00016, since a row has many values.
std::string concise(const Quantity& quantity) {
  if (quantity.is_lower_limit) return "> " + number(quantity.value, 2);
  if (quantity.is_blind) return "not determined";
  if (!quantity.error) return number(quantity.value, 6);
  const Rounded shown = rounded(quantity.value, *quantity.error, std::abs(quantity.value));
  if (shown.is_cut) return shown.value;
  if ((shown.value + shown.error).find('e') != std::string::npos)
    return fmt::format("{} ± {}", shown.value, shown.error);
  const std::size_t first_digit = shown.error.find_first_not_of("0.");
  return fmt::format("{}({})", shown.value,
                     first_digit == std::string::npos ? "0" : shown.error.substr(first_digit));
}

/// "trace = 0, 4, 7".
std::string named_groups(const GroupResults& groups, const std::vector<std::size_t>& places) {
  constexpr std::size_t most_named = 12;
  constexpr std::size_t longest_name = 32;
  if (places.size() > 1 && places.size() == groups.fits.size()) return "all groups";
  std::vector<std::string> names;
  for (const std::size_t place : places) {
    if (names.size() < most_named)
      names.push_back(shortened(groups.fits[place].group, longest_name));
  }
  return fmt::format(
      "{} = {}{}", groups.by, joined(names, ", "),
      places.size() > most_named ? fmt::format(" and {} more", places.size() - most_named) : "");
}

std::string cut_names(std::vector<std::string> names) {
  constexpr std::size_t most_named = 8;
  if (names.size() <= most_named) return joined(names, ", ");
  const std::size_t more = names.size() - most_named;
  names.resize(most_named);
  return fmt::format("{} and {} more", joined(names, ", "), more);
}

}  // namespace

std::vector<AcrossGroups> across_groups(const GroupResults& groups) {
  using Kind = Group::Kind;
  std::vector<std::vector<Group>> of_fits;
  of_fits.reserve(groups.fits.size());
  for (const GroupResult& one : groups.fits)
    of_fits.push_back(one.result ? output::groups(*one.result) : std::vector<Group>());
  std::vector<AcrossGroups> all;
  std::map<std::string, std::size_t> places;
  for (const Kind kind :
       {Kind::new_parameters, Kind::frequencies, Kind::lifetimes, Kind::set, Kind::others}) {
    for (std::size_t fit = 0; fit < of_fits.size(); ++fit) {
      const auto own = std::ranges::find(of_fits[fit], kind, &Group::kind);
      if (own == of_fits[fit].end()) continue;
      for (const Quantity& quantity : own->quantities) {
        if (kind == Kind::set && quantity.error == 0.0) continue;  // The user has fixed it.
        const auto [place, is_new] = places.try_emplace(quantity.name, all.size());
        if (is_new) all.push_back({quantity.name, quantity.unit});
        all[place->second].values.resize(of_fits.size());
        all[place->second].values[fit] = quantity;
      }
    }
  }
  return all;
}

std::string groups_sentence(const GroupResults& groups) {
  std::size_t failed = 0;
  std::size_t flagged = 0;
  for (const GroupResult& one : groups.fits) {
    failed += one.result ? 0 : 1;
    flagged += one.result && !one.result->findings.empty() ? 1 : 0;
  }
  return fmt::format("{} by {}: {} with no finding, {} with findings{}.",
                     counted(groups.fits.size(), "group"), groups.by,
                     with_commas(groups.fits.size() - failed - flagged), with_commas(flagged),
                     failed > 0 ? fmt::format(", {} not fitted", with_commas(failed)) : "");
}

std::string findings_of(const GroupResult& one) {
  if (!one.result) return "not fitted";
  std::vector<std::string> names;
  for (const std::string_view name : gravest_findings) {
    if (one.result->has(name)) names.emplace_back(name);
  }
  // A cell of a table has room for two of any names, and often for three.
  constexpr std::size_t longest_cell = 32;
  const std::string all = joined(names, ", ");
  return all.size() <= longest_cell
             ? all
             : fmt::format("{}, {} +{}", names[0], names[1], names.size() - 2);
}

Table groups_table(const GroupResults& groups, std::size_t width) {
  constexpr std::size_t column_gap = 3;
  Table table{{{groups.by}}, std::vector<std::vector<std::string>>(groups.fits.size() + 1)};
  std::size_t used = 0;
  // The first row holds the units.
  const auto add = [&](const std::string& unit, std::vector<std::string> cells) {
    cells.insert(cells.begin(), unit);
    for (std::size_t row = 0; row < cells.size(); ++row) table.rows[row].push_back(cells[row]);
  };
  const auto cells_of = [&](const auto& items, const auto& cell) {
    std::vector<std::string> cells(items.size());
    std::ranges::transform(items, cells.begin(), cell);
    return cells;
  };
  add("", cells_of(groups.fits, &GroupResult::group));
  std::vector<std::string> left_out;
  for (const auto& [name, unit, values] : across_groups(groups)) {
    if (used > width) {
      left_out.push_back(name);
      continue;
    }
    const auto cells = cells_of(values, [](const auto& one) { return one ? concise(*one) : ""; });
    std::size_t widest = std::max(length(name), length(unit));
    for (const std::string& cell : cells) widest = std::max(widest, length(cell));
    used += widest + column_gap;
    if (used > width && table.columns.size() > 1) {
      left_out.push_back(name);
      continue;
    }
    table.columns.push_back({name, Table::Align::right});
    add(unit, cells);
  }
  table.columns.push_back({"findings"});
  add("", cells_of(groups.fits, findings_of));
  table.remarks.emplace_back("A standard error is in brackets: 1.234(56) is 1.234 ± 0.056.");
  if (!left_out.empty()) table.remarks.push_back("Not shown here: " + cut_names(left_out) + '.');
  return table;
}

std::vector<std::size_t> gravest_first(const GroupResults& groups) {
  std::vector<std::size_t> places(groups.fits.size());
  std::iota(places.begin(), places.end(), 0);
  std::ranges::stable_sort(places, {}, [&](std::size_t k) { return mildness_of(groups.fits[k]); });
  return places;
}

std::vector<SharedFinding> shared_findings(const GroupResults& groups) {
  std::vector<SharedFinding> all;
  std::map<std::string, std::vector<std::size_t>> by_error;
  for (std::size_t k = 0; k < groups.fits.size(); ++k) {
    if (!groups.fits[k].result) by_error[groups.fits[k].error].push_back(k);
  }
  all.reserve(by_error.size() + gravest_findings.size());
  for (const auto& [error, places] : by_error)
    all.push_back({"Not fitted: " + named_groups(groups, places), error});
  for (const std::string_view name : gravest_findings) {
    std::vector<std::size_t> places;
    for (std::size_t k = 0; k < groups.fits.size(); ++k) {
      if (groups.fits[k].result && groups.fits[k].result->has(name)) places.push_back(k);
    }
    if (places.empty()) continue;
    const GroupResult& first = groups.fits[places[0]];
    const Finding& finding = *std::ranges::find(first.result->findings, name, &Finding::name);
    all.push_back({fmt::format("Finding: {}, in {}", name, named_groups(groups, places)),
                   places.size() == 1
                       ? finding.message
                       : fmt::format("For {} = {}: {}", groups.by, first.group, finding.message),
                   finding.advice});
  }
  return all;
}

}  // namespace takens::output
