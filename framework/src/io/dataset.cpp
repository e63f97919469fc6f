#include "takens/framework/dataset.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/spelling.hpp"
#include "takens/error.hpp"
#include "takens/framework/io.hpp"

namespace takens {

void check_qubit_count(std::size_t qubits) {
  if (qubits <= largest_system) return;
  throw InputError(
      fmt::format("a system of {} qubits is over the limit of {}; take a part of it at a time",
                  qubits, largest_system));
}

const Condition& Dataset::condition_of(const Record& record) const {
  static const Condition plain;
  return conditions.empty() ? plain : conditions.at(record.condition);
}

Dataset Dataset::subset(const std::function<bool(const Record&)>& keeps) const {
  std::vector<std::size_t> places;
  for (std::size_t place = 0; place < records.size(); ++place) {
    if (keeps(records[place])) places.push_back(place);
  }
  return subset_at(places);
}

Dataset Dataset::subset_at(const std::vector<std::size_t>& places) const {
  Dataset part{.notation = notation,
               .time_unit = time_unit,
               .files = files,
               .controls = controls,
               .sequences = sequences};
  part.records.reserve(places.size());
  for (const std::size_t place : places) part.records.push_back(records.at(place));
  const auto keep_used = [&](const auto& all, auto& used, auto index) {
    std::vector<std::optional<std::size_t>> renumbered(all.size());
    for (const Record& record : part.records) renumbered.at(record.*index) = 0;
    for (std::size_t k = 0; k < all.size(); ++k) {
      if (!renumbered[k]) continue;
      renumbered[k] = used.size();
      used.push_back(all[k]);
    }
    for (Record& record : part.records) record.*index = *renumbered[record.*index];
  };
  keep_used(states, part.states, &Record::state);
  keep_used(measurements, part.measurements, &Record::measurement);
  if (!conditions.empty()) keep_used(conditions, part.conditions, &Record::condition);
  return part;
}

void Dataset::add(double time, const std::string& state, const std::string& observable,
                  double value, double sigma) {
  if (!std::isfinite(time) || !std::isfinite(value) || !std::isfinite(sigma) || sigma < 0) {
    throw InputError(
        fmt::format("the time {}, value {} and sigma {} must be finite, and sigma not negative",
                    time, value, sigma));
  }
  auto known_state = std::ranges::find(states, state, &State::name);
  if (known_state == states.end()) {
    known_state = std::ranges::find(states, io::state_label(state).value_or(state), &State::name);
  }
  const bool is_new = known_state == states.end();
  // All that can throw comes first, so that a refused value leaves the data as they were.
  Notation settled = notation;
  if (settled.qubits == 0)
    settled.qubits = is_new ? StateFile().width(state) : known_state->qubits();
  const State initial = is_new ? StateFile().resolve(state, settled) : *known_state;
  const auto measurement = Measurement::expectation({{settled.parse(observable), 1}});
  const auto known = std::ranges::find(measurements, measurement, &NamedMeasurement::measurement);

  notation = settled;
  records.push_back({static_cast<std::size_t>(known_state - states.begin()),
                     static_cast<std::size_t>(known - measurements.begin()), time, value, sigma});
  if (is_new) states.push_back(initial);
  if (known == measurements.end()) measurements.push_back({observable, measurement});
}

}  // namespace takens
