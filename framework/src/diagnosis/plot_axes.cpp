#include "diagnosis/plot_axes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

namespace takens {
namespace {

/// With fewer values on either axis, separate curves show more than a map.
constexpr std::size_t fewest_map_lines = 7;
/// Points that fill less of their grid are scattered, and would leave a map mostly blank.
constexpr double least_filled_share = 0.5;

/// The axes along which some items differ, with their numbers of values, the longest first.
std::vector<std::pair<PlotAxis, std::size_t>> varied_axes(const Observations& observations,
                                                          const std::vector<const Item*>& items) {
  std::vector<PlotAxis> all{{}};
  for (std::size_t k = 0; k < observations.data->controls.size(); ++k)
    all.push_back({PlotAxis::Kind::control, k});
  std::vector<std::pair<PlotAxis, std::size_t>> varied;
  for (const PlotAxis& axis : all) {
    std::set<double> values;
    for (const Item* item : items) values.insert(axis.of(observations, *item));
    if (values.size() > 1) varied.emplace_back(axis, values.size());
  }
  std::ranges::stable_sort(varied, std::greater{}, [](const auto& one) { return one.second; });
  return varied;
}

/// Splits the rows of one quantity in one sequence.
void add_sweep(const Observations& observations, const Series& whole,
               std::vector<PlotSeries>& series) {
  const auto varied = varied_axes(observations, whole.items);
  PlotSeries shape{{{}, whole.outcome}, varied[0].first};
  if (varied.size() > 1 && varied[1].second >= fewest_map_lines &&
      static_cast<double>(whole.items.size()) >=
          least_filled_share * static_cast<double>(varied[0].second * varied[1].second)) {
    shape.up = varied[1].first;
    if (shape.up->kind == PlotAxis::Kind::time) std::swap(shape.across, *shape.up);
  }
  std::map<std::vector<double>, std::vector<const Item*>> by_others;
  const auto others = std::span(varied).subspan(shape.up ? 2 : 1);
  for (const Item* item : whole.items) {
    std::vector<double> key;
    for (const auto& other : others) key.push_back(other.first.of(observations, *item));
    by_others[key].push_back(item);
  }
  // Controls that move together would leave a curve for each point.
  if (by_others.size() == whole.items.size()) by_others = {{{}, whole.items}};
  for (auto& [values, items] : by_others) {
    std::vector<std::string> words;
    if (const std::string& name = observations.condition_of(*items[0]).sequence; !name.empty())
      words.push_back(name);
    for (std::size_t k = 0; k < values.size(); ++k) {
      const std::string title = others[k].first.title(*observations.data);
      words.push_back(fmt::format("{} = {:.4g}", title.empty() ? "time" : title, values[k]));
    }
    shape.items = std::move(items);
    shape.setting = fmt::format("{}", fmt::join(words, ", "));
    series.push_back(shape);
  }
}

}  // namespace

double PlotAxis::of(const Observations& observations, const Item& item) const {
  if (kind == Kind::time) return item.time;
  const Condition& condition = observations.condition_of(item);
  if (kind == Kind::control) return condition.controls[control];
  const auto& steps = observations.data->sequences.steps;
  if (condition.sequence.empty()) return 0;
  return 1 + static_cast<double>(std::distance(steps.begin(), steps.find(condition.sequence)));
}

std::string PlotAxis::title(const Dataset& data) const {
  if (kind == Kind::time) return "";
  return kind == Kind::control ? data.controls[control] : "sequence, counted in order of name";
}

std::vector<PlotSeries> plot_series(const Observations& observations) {
  std::vector<PlotSeries> series;
  if (!observations.is_swept) {
    for (Series& one : all_series(observations)) series.push_back({std::move(one)});
    return series;
  }
  using Quantity = std::array<std::size_t, 3>;  // state, measurement and outcome
  std::map<Quantity, std::map<std::string, std::vector<const Item*>>> by_sequence;
  for (const Series& one : all_series(observations)) {
    for (const Item* item : one.items) {
      by_sequence[{item->state, item->measurement, one.outcome}]
                 [observations.condition_of(*item).sequence]
                     .push_back(item);
    }
  }
  for (auto& [quantity, sequences] : by_sequence) {
    PlotSeries lone{{{}, quantity[2]}, {PlotAxis::Kind::sequence}};
    for (auto& [name, items] : sequences) {
      if (varied_axes(observations, items).empty()) {
        lone.items.insert(lone.items.end(), items.begin(), items.end());
      } else {
        add_sweep(observations, {std::move(items), quantity[2]}, series);
      }
    }
    if (lone.items.empty()) continue;
    const auto varied = varied_axes(observations, lone.items);
    if (!varied.empty()) lone.across = varied[0].first;
    if (observations.data->sequences.steps.empty()) lone.across = {};
    series.push_back(std::move(lone));
  }
  for (PlotSeries& one : series) {
    std::ranges::stable_sort(one.items, {},
                             [&](const Item* item) { return one.across.of(observations, *item); });
  }
  return series;
}

}  // namespace takens
