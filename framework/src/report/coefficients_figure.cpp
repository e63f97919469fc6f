#include <fmt/core.h>

#include <algorithm>

#include "output/strings.hpp"
#include "report/chart.hpp"
#include "report/figures.hpp"
#include "report/markup.hpp"

namespace takens::report {
namespace {

using output::Quantity;

constexpr std::size_t most_named = 64;
constexpr std::size_t most_in_panel = 32;
constexpr std::size_t most_families = 12;

Range range_of(const std::vector<Quantity>& quantities) {
  Range range = Range().add(0);
  for (const Quantity& quantity : quantities) {
    const double error = quantity.error.value_or(0);
    if (!quantity.is_blind) range.add(quantity.value - error).add(quantity.value + error);
  }
  return range;
}

std::string bar_chart(const std::string& title, const std::vector<Quantity>& quantities,
                      const Range& range) {
  std::vector<std::string> names;
  names.reserve(quantities.size());
  for (const Quantity& quantity : quantities) names.push_back(quantity.name);
  Chart chart(title, half_width, 70 + 18 * static_cast<double>(names.size()),
              linear_scale(quantities[0].unit, range), name_scale(names));
  chart.guide_at_x(0);
  double row = 1;
  for (const Quantity& quantity : quantities) {
    --row;
    if (quantity.is_blind) {
      chart.note(0, row, "not determined");
      continue;
    }
    chart.box(0, row - 0.35, quantity.value, row + 0.35);
    if (const auto error = quantity.error) {
      chart.segment(quantity.value - *error, row, quantity.value + *error, row, "median");
    }
    chart.dots({quantity.value}, {row});
  }
  return chart.svg();
}

std::string family_chart(const std::vector<Quantity>& family) {
  std::vector<double> places;
  std::vector<double> values;
  std::vector<double> errors;
  for (const Quantity& member : family) {
    places.push_back(static_cast<double>(places.size() + 1));
    values.push_back(member.is_blind ? NAN : member.value);
    errors.push_back(member.error.value_or(NAN));
  }
  Chart chart(fmt::format("{}: {}", family[0].family, output::counted(family.size(), "value")),
              half_width, 220, linear_scale("place in the list", Range().add(places), 1),
              linear_scale(family[0].unit, range_of(family)));
  chart.guide_at_y(0);
  chart.dots(places, values, errors);
  return chart.svg();
}

}  // namespace

std::string coefficients_figure(const std::vector<output::Group>& groups) {
  if (groups.empty() || !groups[0].holds_frequencies()) return "";
  const std::vector<Quantity>& all = groups[0].quantities;
  std::string panels;
  if (all.size() <= most_named) {
    const auto middle = all.size() > most_in_panel ? all.end() - std::ssize(all) / 2 : all.end();
    panels = bar_chart(groups[0].title, {all.begin(), middle}, range_of(all));
    if (middle != all.end()) panels += bar_chart("Continued", {middle, all.end()}, range_of(all));
    return figure(panels,
                  "The line through a dot is one standard error each way, where that is "
                  "large enough to see.");
  }
  std::vector<std::vector<Quantity>> families = output::families(all);
  if (families.size() > most_families) {
    families = {all};
    families[0][0].family = "All";
  }
  for (const std::vector<Quantity>& family : families) panels += family_chart(family);
  return figure(panels,
                fmt::format("Bars are one standard error each way. Values that the data don't "
                            "determine are left out.{}",
                            all.size() > most_bars ? crowding_remark : ""));
}

}  // namespace takens::report
