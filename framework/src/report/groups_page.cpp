#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "output/groups_summary.hpp"
#include "output/numbers.hpp"
#include "output/result_summary.hpp"
#include "output/strings.hpp"
#include "report/chart.hpp"
#include "report/markup.hpp"
#include "report/result_page.hpp"
#include "takens/framework/output.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

using namespace output;
using namespace report;

// These three keep the page of a large batch within what a browser opens with ease.
constexpr std::size_t most_charts_across = 24;
constexpr std::size_t widest_groups_table = 400;
constexpr std::size_t most_fits_in_full = 200;

/// Where the groups lie along the axis: at their names if all are numbers, and else in turn.
struct GroupAxis {
  explicit GroupAxis(const GroupResults& groups) : title(groups.by) {
    for (const GroupResult& one : groups.fits) {
      if (const auto value = text::to_number(one.group)) places.push_back(*value);
    }
    if (places.size() == groups.fits.size()) return;
    title += ", by its row in the table";
    places.clear();
    while (places.size() < groups.fits.size())
      places.push_back(static_cast<double>(places.size() + 1));
  }

  std::string title;
  std::vector<double> places;
};

std::string chart_across(const AcrossGroups& quantity, const GroupResults& groups,
                         const GroupAxis& axis) {
  std::vector<double> values(axis.places.size(), NAN);
  std::vector<double> errors = values;
  std::vector<double> flagged = values;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const std::optional<Quantity>& own = quantity.values[k];
    if (!own || own->is_blind || own->is_lower_limit) continue;
    values[k] = own->value;
    errors[k] = own->error.value_or(NAN);
    if (!groups.fits[k].result->findings.empty()) flagged[k] = own->value;
  }
  // One huge bar must not flatten the others, so a bar sets the range only up to so many typical
  // ones.
  constexpr double most_typical_errors = 5;
  const double longest = most_typical_errors * quantile(errors, 0.5);
  Range range;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double reach = std::min(errors[k], longest);
    range.add(values[k]).add(values[k] - reach).add(values[k] + reach);
  }
  const bool are_whole =
      std::ranges::all_of(axis.places, [](double x) { return x == std::round(x); });
  Chart chart(quantity.name, half_width, 220,
              linear_scale(axis.title, Range().add(axis.places), are_whole ? 1 : 0),
              linear_scale(quantity.unit, range));
  chart.dots(axis.places, values, errors);
  chart.crosses(axis.places, flagged);
  return chart.svg();
}

std::string figure_across(const GroupResults& groups) {
  const GroupAxis axis(groups);
  const std::vector<AcrossGroups> all = across_groups(groups);
  std::string panels;
  for (const AcrossGroups& quantity : all | std::views::take(most_charts_across))
    panels += chart_across(quantity, groups, axis);
  return figure(panels,
                "Bars are one standard error each way, and a cross marks a fit with a finding. "
                "Values that the data only bound, or don't determine, are left out.");
}

std::string shared_findings_html(const GroupResults& groups) {
  std::string html;
  for (const auto& [title, example, advice] : shared_findings(groups))
    html += element("div", element("h3", escaped(title)) + paragraph(example) + bullets(advice),
                    "finding");
  return html;
}

std::string fits_html(const GroupResults& groups) {
  const std::vector<std::size_t> order = gravest_first(groups);
  std::string html;
  for (const std::size_t k : order | std::views::take(most_fits_in_full)) {
    const auto& [group, result, error] = groups.fits[k];
    html += element("h1", escaped(groups.by + ' ' + group), "group");
    html += result ? result_html(*result, fmt::format("fit{}-", k))
                   : paragraph("Not fitted: " + error, "verdict");
  }
  if (order.size() > most_fits_in_full) {
    html += paragraph(fmt::format("The other {} are in the table above, and in {}.",
                                  counted(order.size() - most_fits_in_full, "fit"), json_output()));
  }
  return html;
}

std::string overview_html(const GroupResults& groups) {
  const bool is_clean =
      std::ranges::all_of(groups.fits, [](const auto& one) { return findings_of(one).empty(); });
  return paragraph(groups_sentence(groups), is_clean ? "verdict good" : "verdict");
}

}  // namespace

std::string to_html_summary(const GroupResults& groups) {
  return element("div", overview_html(groups) + table(groups_table(groups, widest_groups_table)) +
                            shared_findings_html(groups));
}

std::string to_html(const GroupResults& groups) {
  std::string html = overview_html(groups);
  html += section("findings", "Findings", shared_findings_html(groups));
  html += section("across", "Values across the groups",
                  figure_across(groups) + table(groups_table(groups, widest_groups_table)));
  html += paragraph("The fits follow one by one, those with the gravest findings first.", "lead");
  html += fits_html(groups);
  const auto fitted = std::ranges::find_if(
      groups.fits, [](const GroupResult& one) { return one.result.has_value(); });
  if (fitted != groups.fits.end()) html += repeat_section(fitted->result->provenance);
  return page("Hamiltonian fits", html);
}

}  // namespace takens
