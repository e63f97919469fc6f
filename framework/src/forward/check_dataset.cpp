#include "forward/check_dataset.hpp"

#include <fmt/core.h>

#include <cmath>

#include <algorithm>
#include "takens/error.hpp"

namespace takens {
namespace {

/// Error bars take the fourth power of a weight, which must stay within the range of a double.
constexpr double least_sigma = 1e-60;
constexpr double largest_sigma = 1e60;

void check_record(const Dataset& data, const Record& record) {
  if (record.state >= data.states.size() || record.measurement >= data.measurements.size()) {
    throw InputError("a record names a state or measurement that the data set lacks");
  }
  if (!std::isfinite(record.time + record.value + record.sigma + record.shots) ||
      record.sigma < 0 || record.shots < 0) {
    throw InputError("a record holds a number that isn't finite, or negative noise");
  }
  if (record.sigma > 0 && (record.sigma < least_sigma || record.sigma > largest_sigma)) {
    throw InputError(fmt::format("the sigma {} at time {} is too extreme to weigh by", record.sigma,
                                 record.time));
  }
  if (record.condition >= std::max<std::size_t>(data.conditions.size(), 1))
    throw InputError("a record names a condition that the data set lacks");
  const Condition& condition = data.condition_of(record);
  if (condition.controls.size() != data.controls.size() ||
      !std::ranges::all_of(condition.controls, [](double value) { return std::isfinite(value); }))
    throw InputError("each record needs a finite value for each control");
  if (!condition.is_timed && condition.sequence.empty())
    throw InputError("a record has neither a time nor a sequence");
  if (record.channel != Channel::calibrated &&
      data.measurements[record.measurement].measurement.is_outcomes())
    throw InputError("a signal is one value, and can't have outcomes");
  const std::size_t width = data.measurements[record.measurement].measurement.basis().weight();
  for (const Outcome& outcome : record.outcomes) {
    if (outcome.bits.size() != width) {
      throw InputError(fmt::format("the outcome {} should have {} bit(s)", outcome.bits, width));
    }
  }
}

}  // namespace

void check_dataset(const Dataset& data) {
  if (data.records.empty()) throw InputError("there are no data");
  for (const State& state : data.states) {
    if (state.qubits() != data.notation.qubits) {
      throw InputError(fmt::format("the state {} has {} qubit(s), but the system has {}",
                                   state.name(), state.qubits(), data.notation.qubits));
    }
  }
  for (const auto& [name, measurement] : data.measurements) {
    const auto support = measurement.support();
    if (!support.empty() && support.back() >= data.notation.qubits) {
      throw InputError(fmt::format("the measurement {} is for more qubits than the system's {}",
                                   name, data.notation.qubits));
    }
  }
  for (const Record& record : data.records) check_record(data, record);
}

}  // namespace takens
