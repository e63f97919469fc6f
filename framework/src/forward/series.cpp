#include "forward/series.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace takens {

std::vector<Series> all_series(const Observations& observations, double until) {
  std::map<Item::Trace, std::vector<const Item*>> by_setting;
  for (const Item& item : observations.items) {
    if (item.exposure <= until && item.listed.empty()) {
      by_setting[item.trace()].push_back(&item);
    }
  }
  // A wide basis has too many outcomes to follow; its likeliest show the same frequencies.
  constexpr std::size_t most_outcomes = 4096;
  std::vector<Series> series;
  for (const auto& [setting, items] : by_setting) {
    // Of two outcomes, the second is 1 minus the first.
    std::vector<std::size_t> outcomes(items[0]->count == 2 ? 1 : items[0]->count);
    std::iota(outcomes.begin(), outcomes.end(), 0);
    if (outcomes.size() > most_outcomes) {
      std::ranges::stable_sort(outcomes, std::greater{}, [&](std::size_t outcome) {
        return observations.values[items.back()->first + outcome];
      });
      outcomes.resize(most_outcomes);
    }
    for (const std::size_t outcome : outcomes) series.push_back({items, outcome});
  }
  return series;
}

std::vector<std::size_t> most_informative(const std::vector<const Series*>& series,
                                          const Observations& observations, std::size_t most) {
  std::vector<std::tuple<std::size_t, double, std::size_t>> merits;
  for (std::size_t index = 0; index < series.size(); ++index) {
    const auto value = [&](const Item* item) {
      return observations.values[item->first + series[index]->outcome];
    };
    const auto [least, greatest] = std::ranges::minmax(series[index]->items, {}, value);
    merits.emplace_back(series[index]->items.size(), value(greatest) - value(least), index);
  }
  std::ranges::sort(merits, std::greater{});
  std::vector<std::size_t> places(most);
  for (std::size_t k = 0; k < most; ++k) places[k] = std::get<2>(merits[k]);
  std::ranges::sort(places);
  return places;
}

}  // namespace takens
