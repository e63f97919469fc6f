#include "forward/signal_scales.hpp"

#include <algorithm>
#include <armadillo>

namespace takens {
namespace {

/// The expectation before anything has moved; 0 for an entangled state.
double initial_expectation(const State& state, const Measurement& measurement) {
  double total = 0;
  for (const auto& [string, coefficient] : measurement.sum()) {
    double product = state.is_product() ? coefficient : 0;
    for (const Factor factor : string.factors()) {
      if (product != 0)
        product *= bloch_vector(state.sites().at(factor.qubit))[static_cast<int>(factor.axis)];
    }
    total += product;
  }
  return total;
}

/// Positive if the signal starts high where its expectation does.
double early_agreement(const Dataset& data, const std::vector<const Record*>& records,
                       double centre) {
  const double first = std::ranges::min(records, {}, &Record::time)->time;
  const double last = std::ranges::max(records, {}, &Record::time)->time;
  double sum = 0;
  std::map<std::pair<std::size_t, std::size_t>, bool> seen;
  for (const Record* record : records) {
    // Rows at one time differ in a control, and the first has mostly moved least.
    if (record->time > first ||
        (first == last && std::exchange(seen[{record->state, record->measurement}], true)))
      continue;
    sum += (record->value - centre) *
           initial_expectation(data.states[record->state],
                               data.measurements[record->measurement].measurement);
  }
  return sum;
}

}  // namespace

std::map<SignalKey, SignalScale> signal_scales(const Dataset& data) {
  std::map<std::pair<std::size_t, Channel>, std::vector<const Record*>> by_measurement;
  for (const Record& record : data.records) {
    if (record.channel != Channel::calibrated)
      by_measurement[{record.measurement, record.channel}].push_back(&record);
  }
  std::map<SignalKey, std::vector<const Record*>> by_signal;
  for (const auto& [key, records] : by_measurement) {
    auto& all = by_signal[{data.measurements.at(key.first).measurement.support(), key.second}];
    all.insert(all.end(), records.begin(), records.end());
  }
  std::map<SignalKey, SignalScale> scales;
  for (const auto& [key, records] : by_signal) {
    const auto [least, greatest] = std::ranges::minmax(records, {}, &Record::value);
    const double centre = least->value / 2 + greatest->value / 2;
    const double half = greatest->value / 2 - least->value / 2;
    // A constant has no width, and neither have the empty records of a simulation.
    const double width = half > 0 ? half : centre != 0 ? std::abs(centre) : 1;
    scales[key] = {centre, width, early_agreement(data, records, centre) < 0 ? -width : width};
  }
  for (auto& [key, in_phase] : scales) {
    const auto other = scales.find({key.first, Channel::signal_q});
    if (key.second != Channel::signal_i || other == scales.end()) continue;
    SignalScale& quadrature = other->second;
    in_phase.half_width = quadrature.half_width =
        std::max(in_phase.half_width, quadrature.half_width);
    // The two move together or against each other, whatever the system does.
    const auto& first = by_signal[key];
    const auto& second = by_signal[other->first];
    if (first.size() != second.size() || first.size() < 2) continue;
    arma::mat values(first.size(), 2);
    for (std::size_t k = 0; k < first.size(); ++k)
      values.row(k) = {first[k]->value, second[k]->value};
    const double covariance = arma::as_scalar(arma::cov(values.col(0), values.col(1)));
    const bool leads = std::abs(in_phase.likely_gain) >= std::abs(quadrature.likely_gain);
    double& follower = (leads ? quadrature : in_phase).likely_gain;
    if (covariance * in_phase.likely_gain * quadrature.likely_gain < 0) follower = -follower;
  }
  return scales;
}

}  // namespace takens
