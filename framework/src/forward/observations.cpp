#include "forward/observations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>

#include "forward/check_dataset.hpp"
#include "forward/own_sigmas.hpp"
#include "takens/noise.hpp"
#include "takens/parallel.hpp"

namespace takens {
namespace {

std::size_t outcome_index(const Outcome& outcome) {
  std::size_t index = 0;
  for (const char bit : outcome.bits) index = 2 * index + (bit == '1' ? 1 : 0);
  return index;
}

/// Turns a record of wide bit strings into items of one- and two-site Pauli values.
class Reducer {
 public:
  Reducer(Observations& observations, const Reduction& reduction)
      : observations_(observations), reduction_(reduction) {}

  void reduce(const Item& whole) {
    const Record& record = observations_.data->records[whole.record];
    if (!record.complete) {
      throw InputError(
          "outcomes this wide are reduced to marginals, which needs all of them: the "
          "probabilities don't add up to 1");
    }
    const auto factors =
        observations_.measurements[whole.measurement].measurement.basis().factors();
    ShotGroup group{&record};
    std::map<std::size_t, std::size_t> place_of;
    for (std::size_t place = 0; place < factors.size(); ++place) {
      place_of[factors[place].qubit] = place;
      group.places.push_back({place, place});
    }
    for (const auto& [a, b] : reduction_.pairs) {
      if (place_of.contains(a) && place_of.contains(b)) {
        group.places.push_back({place_of[a], place_of[b]});
      }
    }
    for (const auto& [a, b] : group.places) {
      Item item{.record = whole.record, .state = whole.state, .time = whole.time};
      item.shots = whole.shots;
      item.condition = whole.condition;
      item.curve = whole.curve;
      item.exposure = whole.exposure;
      item.is_marginal = true;
      item.measurement = measurement_of(a == b ? PauliString({factors[a]})
                                               : PauliString({factors[a], factors[b]}));
      group.items.push_back(observations_.items.size());
      observations_.items.push_back(item);
    }
    observations_.groups.push_back(std::move(group));
  }

 private:
  std::size_t measurement_of(const PauliString& string) {
    const auto [place, fresh] = indices_.try_emplace(string, observations_.measurements.size());
    if (fresh) {
      observations_.measurements.push_back(
          {sparse_label(string), Measurement::expectation({{string, 1}})});
      observations_.channels.emplace_back();
      observations_.scales.emplace_back();
    }
    return place->second;
  }

  Observations& observations_;
  const Reduction& reduction_;
  std::map<PauliString, std::size_t> indices_;
};

/// Gives each pair of a measurement and a channel its place among the observations' measurements.
class ChannelPlaces {
 public:
  explicit ChannelPlaces(Observations& observations)
      : observations_(observations),
        scales_(signal_scales(*observations.data)),
        is_taken_(observations.measurements.size()) {
    observations.channels.resize(is_taken_.size());
    observations.scales.resize(is_taken_.size());
  }

  std::size_t of(const Record& record) {
    if (scales_.empty()) return record.measurement;
    const auto [known, is_new] =
        places_.try_emplace({record.measurement, record.channel}, record.measurement);
    if (!is_new) return known->second;
    const NamedMeasurement& named = observations_.data->measurements[record.measurement];
    if (is_taken_[record.measurement]) {
      known->second = observations_.measurements.size();
      observations_.measurements.push_back(named);
      observations_.channels.emplace_back();
      observations_.scales.emplace_back();
    }
    is_taken_[record.measurement] = true;
    observations_.channels[known->second] = record.channel;
    if (record.channel != Channel::calibrated)
      observations_.scales[known->second] =
          scales_.at({named.measurement.support(), record.channel});
    return known->second;
  }

 private:
  Observations& observations_;
  std::map<SignalKey, SignalScale> scales_;
  std::vector<bool> is_taken_;
  std::map<std::pair<std::size_t, Channel>, std::size_t> places_;
};

void sort_items(Observations& observations) {
  std::vector<std::size_t> order(observations.items.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t index) {
    const Item& item = observations.items[index];
    return std::tuple(item.state, item.condition, item.time, item.measurement);
  });
  std::vector<Item> sorted;
  sorted.reserve(order.size());
  std::vector<std::size_t> new_index(order.size());
  for (const std::size_t index : order) {
    new_index[index] = sorted.size();
    sorted.push_back(std::move(observations.items[index]));
  }
  observations.items = std::move(sorted);
  for (ShotGroup& group : observations.groups) {
    for (std::size_t& index : group.items) index = new_index[index];
  }
}

void fill_values(Observations& observations) {
  for (const Item& item : observations.items) {
    const Record& record = observations.data->records[item.record];
    const auto values = item.of(observations.values);
    if (!item.is_outcomes) {
      const SignalScale& scale = observations.scales[item.measurement];
      if (!item.is_marginal) values[0] = (record.value - scale.centre) / scale.half_width;
    } else if (record.complete) {
      for (const Outcome& outcome : record.outcomes) {
        values[outcome_index(outcome)] += outcome.frequency;
      }
    } else {
      std::ranges::transform(record.outcomes, values.begin(), &Outcome::frequency);
      values.back() = std::max(0.0, 1 - std::reduce(values.begin(), values.end()));
    }
  }
  parallel_for(observations.groups.size(), [&](std::size_t index) {
    const ShotGroup& group = observations.groups[index];
    std::vector<double> means(group.items.size());
    for (const Outcome& outcome : group.record->outcomes) {
      for (std::size_t k = 0; k < means.size(); ++k) {
        means[k] += outcome.frequency * group.sign(outcome, k);
      }
    }
    for (std::size_t k = 0; k < means.size(); ++k) {
      observations.values[observations.items[group.items[k]].first] =
          std::clamp(means[k], -1.0, 1.0);
    }
  });
}

/// A sigma that was estimated from shots is 0 whenever they all agree. If at most half the rows
/// lack one, they get the median sigma, so that the other rows can keep their weights.
void assume_noise(Observations& observations) {
  std::vector<double> variances;
  for (const Item& item : observations.items) {
    const Observation data = observations.observation(item);
    if (data.states_noise()) {
      variances.push_back(variance(data, data.values[0]));
    } else if (item.is_outcomes) {
      return;
    }
  }
  if (2 * variances.size() < observations.items.size()) return;
  const auto middle = variances.begin() + std::ssize(variances) / 2;
  std::ranges::nth_element(variances, middle);
  if (*middle == 0) return;
  observations.assumed_sigma = std::sqrt(*middle);
  observations.assumed = observations.items.size() - variances.size();
  observations.states_noise = true;
  for (Item& item : observations.items) {
    if (item.sigma + item.shots == 0) item.sigma = observations.assumed_sigma;
  }
}

}  // namespace

Observations::Observations(const Dataset& dataset, const Reduction& reduction,
                           std::span<const Placement> placements)
    : data(&dataset), measurements(dataset.measurements), is_swept(!placements.empty()) {
  check_dataset(dataset);
  std::vector<Range> ranges;
  ranges.reserve(measurements.size());
  for (const auto& named : measurements) ranges.push_back(named.measurement.range());
  Reducer reducer(*this, reduction);
  ChannelPlaces places(*this);
  for (std::size_t index = 0; index < dataset.records.size(); ++index) {
    const Record& record = dataset.records[index];
    const Measurement& measurement = dataset.measurements[record.measurement].measurement;
    Item item{index, record.state, places.of(record), record.time};
    const bool is_signal = record.channel != Channel::calibrated;
    item.sigma = record.sigma / scales[item.measurement].half_width;
    item.shots = is_signal ? 0 : record.shots;
    item.range = is_signal ? Range{.two_valued = false} : ranges[record.measurement];
    item.condition = record.condition;
    item.curve = is_swept ? placements[index].curve : 0;
    item.exposure = is_swept ? placements[index].exposure : record.time;
    item.is_outcomes = measurement.is_outcomes();
    if (measurement.basis().weight() > reduction.widest) {
      reducer.reduce(item);
      continue;
    }
    item.count = measurement.size();
    if (item.is_outcomes && !record.complete) {
      for (const Outcome& outcome : record.outcomes) item.listed.push_back(outcome_index(outcome));
      item.count = item.listed.size() + 1;
    }
    items.push_back(std::move(item));
  }
  sort_items(*this);
  std::size_t total = 0;
  for (Item& item : items) item.first = std::exchange(total, total + item.count);
  constexpr double copies_in_an_evaluation = 6;
  require_memory(copies_in_an_evaluation * sizeof(double) * static_cast<double>(total),
                 fmt::format("holding {} values, with all outcomes of each basis,", total));
  values.resize(total);
  fill_values(*this);
  recounted = recount_own_sigmas(*this);
  states_noise =
      std::ranges::all_of(items, [](const Item& item) { return item.sigma + item.shots > 0; });
  if (!states_noise) assume_noise(*this);
}

std::size_t Observations::free_values() const {
  return values.size() -
         static_cast<std::size_t>(std::ranges::count(items, true, &Item::is_outcomes));
}

std::vector<double> Observations::times() const {
  std::vector<double> distinct;
  for (const Item& item : items) {
    if (distinct.empty() || distinct.back() != item.exposure) distinct.push_back(item.exposure);
  }
  std::ranges::stable_sort(distinct);
  distinct.erase(std::ranges::unique(distinct).begin(), distinct.end());
  return distinct;
}

Observations Observations::blank() const {
  Observations part;
  part.data = data;
  part.states_noise = states_noise;
  part.is_swept = is_swept;
  return part;
}

Item& Observations::add_from(const Observations& other, const Item& item) {
  Item& copy = items.emplace_back(item);
  copy.first = values.size();
  std::ranges::copy(item.of(other.values), std::back_inserter(values));
  return copy;
}

Observations Observations::at_exposures(std::span<const double> exposures) const {
  Observations part = blank();
  part.measurements = measurements;
  part.channels = channels;
  part.scales = scales;
  part.recounted = recounted;
  for (const Item& item : items) {
    if (std::ranges::binary_search(exposures, item.exposure)) part.add_from(*this, item);
  }
  return part;
}

Observations Observations::around(const std::set<std::size_t>& qubits, double until) const {
  Observations part = blank();
  const auto is_here = [&](const PauliString& string) {
    return std::ranges::any_of(string.factors(),
                               [&](Factor factor) { return qubits.contains(factor.qubit); });
  };
  std::vector<std::optional<std::size_t>> places(measurements.size());
  for (std::size_t index = 0; index < measurements.size(); ++index) {
    const Measurement& measurement = measurements[index].measurement;
    if (!is_here(measurement.basis()) &&
        std::ranges::none_of(measurement.sum(), is_here, &PauliTerm::string))
      continue;
    places[index] = part.measurements.size();
    part.measurements.push_back(measurements[index]);
    part.channels.push_back(channels[index]);
    part.scales.push_back(scales[index]);
  }
  for (const Item& item : items) {
    const auto place = places[item.measurement];
    if (place && item.exposure <= until) part.add_from(*this, item).measurement = *place;
  }
  return part;
}

std::vector<double> distinct_times(const Dataset& data) {
  std::vector<double> times;
  times.reserve(data.records.size());
  for (const Record& record : data.records) times.push_back(record.time);
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

}  // namespace takens
