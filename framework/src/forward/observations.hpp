#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <set>
#include <span>
#include <string>
#include <vector>

#include <tuple>
#include "forward/signal_scales.hpp"
#include "takens/framework/dataset.hpp"
#include "takens/loss.hpp"

namespace takens {

/// Where a record lies along what was swept: see Item.
struct Placement {
  double exposure = 0;
  std::uint32_t curve = 0;
};

/// The values that one state, time and measurement gave.
struct Item {
  std::size_t record = 0;  ///< into Dataset::records
  std::size_t state = 0;
  std::size_t measurement = 0;  ///< into Observations::measurements
  double time = 0;
  std::size_t first = 0;  ///< into Observations::values
  std::size_t count = 1;
  double sigma = 0;
  double shots = 0;
  Range range;
  bool is_outcomes = false;
  bool is_marginal = false;
  /// Where only some outcomes were reported, these; the last value is then that of all others.
  std::vector<std::size_t> listed;
  std::uint32_t condition = 0;  ///< into Dataset::conditions
  std::uint32_t curve = 0;      ///< see DistinctRows::curves
  /// What a search takes for its time. That is the time itself, unless the data have controls or
  /// sequences: see Sweep.
  double exposure = 0;

  /// The items that share it show one quantity along the time, or along a control.
  using Trace = std::tuple<std::size_t, std::size_t, std::uint32_t>;
  Trace trace() const { return {state, measurement, curve}; }

  template <class Values>
  auto of(Values& values) const {
    return std::span(values).subspan(first, count);
  }
};

/// Marginals that come from the same shots, and so are correlated.
struct ShotGroup {
  const Record* record = nullptr;
  std::vector<std::size_t> items;
  /// For each item, the places in a bit string whose parity it is; twice the same for one site.
  std::vector<std::array<std::size_t, 2>> places;

  /// The eigenvalue, +1 or -1, that an outcome gives for items[index].
  int sign(const Outcome& outcome, std::size_t index) const {
    const auto [a, b] = places[index];
    return (a == b ? outcome.bits[a] == '0' : outcome.bits[a] == outcome.bits[b]) ? 1 : -1;
  }
};

/// Which bit strings become marginals.
struct Reduction {
  std::size_t widest = std::numeric_limits<std::size_t>::max();
  /// The two-site marginals to keep, besides those of each site.
  std::vector<std::array<std::size_t, 2>> pairs;
};

/// A data set as the flat list of numbers that a fit explains. The data set outlives it.
struct Observations {
  /// Throws InputError; see check_dataset().
  explicit Observations(const Dataset& dataset, const Reduction& reduction = {},
                        std::span<const Placement> placements = {});

  Observation observation(const Item& item) const {
    return {item.of(values), item.is_outcomes, item.range, item.sigma, item.shots};
  }
  std::size_t qubits() const { return data->notation.qubits; }
  const Condition& condition_of(const Item& item) const {
    return data->condition_of(data->records[item.record]);
  }
  /// From a value as it is held here to the unit of the data.
  double unscaled(const Item& item, double value) const {
    return scales[item.measurement].centre + scales[item.measurement].half_width * value;
  }
  /// The number of values, less one for each set of outcomes, which add up to 1.
  std::size_t free_values() const;
  /// The distinct exposures, in order.
  std::vector<double> times() const;
  /// The items up to an exposure whose measurements touch any of these qubits, without their
  /// groups.
  Observations around(const std::set<std::size_t>& qubits, double until) const;
  /// The items at these exposures, which ascend, without their groups.
  Observations at_exposures(std::span<const double> exposures) const;

  const Dataset* data = nullptr;
  /// One that is read in several channels stands here once for each.
  std::vector<NamedMeasurement> measurements;
  std::vector<Channel> channels;    ///< of each measurement
  std::vector<SignalScale> scales;  ///< likewise; values and sigmas are held scaled
  std::vector<Item> items;          ///< in order of state, condition, time and measurement
  std::vector<double> values;
  std::vector<ShotGroup> groups;
  bool states_noise = true;  ///< every item has a sigma or a number of shots
  /// If most items state their noise: the number that don't, and the sigma assumed for them.
  std::size_t assumed = 0;
  double assumed_sigma = 0;
  /// The items whose sigma came from their own value; see recount_own_sigmas().
  std::size_t recounted = 0;
  bool is_swept = false;  ///< it was given placements

 private:
  Observations() = default;
  /// With no measurements and no items.
  Observations blank() const;
  /// Adds a copy of another's item, and returns it.
  Item& add_from(const Observations& other, const Item& item);
};

/// The distinct times, in order.
std::vector<double> distinct_times(const Dataset& data);

}  // namespace takens
