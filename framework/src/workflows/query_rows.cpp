#include "workflows/query_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "takens/text.hpp"

namespace takens {
namespace {

/// A record without its result.
struct QueriedRow {
  std::size_t state = 0;
  std::size_t measurement = 0;
  Channel channel = Channel::calibrated;
  bool is_population = false;
  double time = 0;
  Condition condition;

  auto operator<=>(const QueriedRow&) const = default;
};

/// Replaces each row by `count` variants, unless that is 0. Rows that then are the same are kept
/// once, and all variants of one stay together.
template <class Change>
void vary(std::vector<QueriedRow>& rows, std::size_t count, Change change) {
  if (count == 0) return;
  std::set<QueriedRow> seen;
  std::vector<QueriedRow> variants;
  for (QueriedRow& row : rows) {
    change(row, 0);
    if (!seen.insert(row).second) continue;
    for (std::size_t k = 0; k < count; ++k) change(variants.emplace_back(row), k);
  }
  rows = std::move(variants);
}

std::size_t count_points(const Dataset& data, const Query& query) {
  std::size_t points = query.times.size();
  for (const auto& [name, values] : query.controls) {
    if (std::ranges::count(data.controls, name) == 0) {
      throw InputError(fmt::format("the fit has no control {}{}{}", text::quote(name),
                                   data.controls.empty() ? "" : "; choose from ",
                                   fmt::join(data.controls, ", ")));
    }
    if (values.empty() || (points > 0 && values.size() != points))
      throw InputError("the times and the controls to predict at must have one length");
    points = values.size();
  }
  return points;
}

void require_all(const Dataset& data, const Query& query) {
  const auto require = [](bool is_given, const std::string& what) {
    if (!is_given) throw InputError("this result has no data with it, so give " + what);
  };
  require(!query.states.empty(), "the state");
  require(!query.measurements.empty(), "the observable or the basis");
  require(!query.times.empty() || !query.sequences.empty(), "the times");
  for (const std::string& name : data.controls)
    require(query.controls.contains(name), "the control " + text::quote(name));
}

std::vector<QueriedRow> rows_of_data(const Dataset& data) {
  std::vector<QueriedRow> rows;
  rows.reserve(data.records.size());
  // Counts are gathered by setting as they are read, so this restores the order of the file.
  std::vector<const Record*> records;
  records.reserve(data.records.size());
  for (const Record& record : data.records) records.push_back(&record);
  std::ranges::stable_sort(records, {},
                           [](const Record* one) { return std::pair(one->file, one->line); });
  for (const Record* one : records) {
    const Record& record = *one;
    rows.push_back({record.state, record.measurement, record.channel, record.is_population,
                    record.time, data.condition_of(record)});
  }
  vary(rows, 1, [](QueriedRow& /*row*/, std::size_t /*variant*/) {});
  return rows;
}

}  // namespace

Dataset query_rows(const Dataset& data, const Query& query) {
  const std::size_t points = count_points(data, query);
  std::vector<QueriedRow> rows = rows_of_data(data);
  if (rows.empty()) {
    require_all(data, query);
    rows.push_back({.condition = {std::vector<double>(data.controls.size()), "", false}});
  }
  vary(rows, query.states.size(),
       [&](QueriedRow& row, std::size_t k) { row.state = data.states.size() + k; });
  // A measurement that is asked for by name is the plain one, and no raw signal.
  vary(rows, query.measurements.size(), [&](QueriedRow& row, std::size_t k) {
    row.measurement = data.measurements.size() + k;
    row.channel = Channel::calibrated;
    row.is_population = false;
  });
  vary(rows, query.sequences.size(),
       [&](QueriedRow& row, std::size_t k) { row.condition.sequence = query.sequences[k]; });
  vary(rows, points, [&](QueriedRow& row, std::size_t k) {
    if (!query.times.empty()) {
      row.time = query.times[k];
      row.condition.is_timed = true;
    }
    for (std::size_t place = 0; place < data.controls.size(); ++place) {
      if (const auto given = query.controls.find(data.controls[place]);
          given != query.controls.end())
        row.condition.controls[place] = given->second[k];
    }
  });

  Dataset asked = data;
  asked.records.clear();
  std::ranges::copy(query.states, std::back_inserter(asked.states));
  std::ranges::copy(query.measurements, std::back_inserter(asked.measurements));
  if (asked.conditions.empty() && !data.records.empty()) asked.conditions.emplace_back();
  std::map<Condition, std::uint32_t> places;
  for (const QueriedRow& row : rows) {
    const auto [place, is_new] = places.try_emplace(row.condition, asked.conditions.size());
    if (is_new) asked.conditions.push_back(row.condition);
    asked.records.push_back({.state = row.state,
                             .measurement = row.measurement,
                             .time = row.time,
                             .condition = place->second,
                             .channel = row.channel,
                             .is_population = row.is_population});
  }
  return asked;
}

}  // namespace takens
