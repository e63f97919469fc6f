#include <algorithm>
#include <cmath>
#include <map>

#include "output/quantities.hpp"

namespace takens::output {
namespace {

/// A rate within this many errors of 0 gives only a lower limit on its lifetime.
constexpr double significance = 2;

struct Part {
  const Estimate* rate = nullptr;
  std::size_t row = 0;  ///< in the correlations
  double weight = 1;
};

/// Whether the sum of the parts changes along a blind direction. T2 often doesn't, though both of
/// its rates do.
bool is_blind(const std::vector<Part>& parts, const Result& result) {
  // A rate that is in no direction and has no error bar is blind further along one.
  for (const Part& part : parts) {
    const auto names_it = [&](const BlindDirection& direction) {
      return std::ranges::count(direction, part.rate->name, &BlindDirection::value_type::first) > 0;
    };
    if (!part.rate->error && std::ranges::none_of(result.undetermined, names_it))
      return !result.undetermined.empty();
  }
  return std::ranges::any_of(result.undetermined, [&](const BlindDirection& direction) {
    double change = 0;
    for (const auto& [name, weight] : direction) {
      for (const Part& part : parts) change += name == part.rate->name ? weight * part.weight : 0;
    }
    return std::abs(change) > 1e-3;
  });
}

std::optional<double> error_of(const std::vector<Part>& parts, const Result& result,
                               std::size_t rows) {
  const bool is_seen =
      rows > 0 && result.seen_covariance.size() == rows * rows && !is_blind(parts, result);
  double variance = 0;
  for (const Part& a : parts) {
    for (const Part& b : parts) {
      if (is_seen) {
        variance += a.weight * b.weight * result.seen_covariance[a.row * rows + b.row];
        continue;
      }
      if (!a.rate->error || !b.rate->error) return std::nullopt;
      const double product = a.weight * *a.rate->error * b.weight * *b.rate->error;
      const double correlation = rows == 0 ? NAN : result.correlations[a.row * rows + b.row];
      // With no correlation on record, 1 gives the widest error bar that is possible.
      variance += product * (std::isfinite(correlation) ? correlation : 1);
    }
  }
  if (!std::isfinite(variance)) return std::nullopt;
  return std::sqrt(std::max(variance, 0.0));
}

Quantity lifetime(const std::string& family, const std::string& qubit,
                  const std::vector<Part>& parts, const Result& result, std::size_t rows) {
  double rate = 0;
  for (const Part& part : parts) rate += part.weight * part.rate->value;
  rate = std::max(rate, 0.0);
  Quantity time{
      .name = family + qubit, .family = family, .value = 1 / rate, .unit = time_unit(result)};
  const std::optional<double> error = error_of(parts, result, rows);
  if (!error) {
    time.is_blind = is_blind(parts, result);
  } else if (rate > significance * *error) {
    time.error = *error / rate / rate;
  } else {
    time.value = 1 / (rate + significance * *error);
    time.is_lower_limit = std::isfinite(time.value);
  }
  return time;
}

}  // namespace

std::vector<Quantity> lifetimes(const Result& result) {
  std::map<std::string, Part> by_name;
  std::size_t row = 0;
  for (const Estimate& parameter : result.parameters) {
    if (parameter.unit != Estimate::Unit::internal) by_name[parameter.name] = {&parameter, row++};
  }
  const std::size_t rows = correlated_names(result).size();
  std::vector<Quantity> times;
  for (std::size_t index = 0; index < result.notation.qubits; ++index) {
    const std::string qubit = '[' + std::to_string(index) + ']';
    std::vector<Part> parts;
    if (const auto decay = by_name.find("decay" + qubit); decay != by_name.end()) {
      parts.push_back(decay->second);
      times.push_back(lifetime("T1", qubit, parts, result, rows));
      parts.back().weight = 0.5;
    }
    if (const auto dephasing = by_name.find("dephasing" + qubit); dephasing != by_name.end()) {
      parts.push_back(dephasing->second);
      times.push_back(lifetime("T2", qubit, parts, result, rows));
    }
  }
  return times;
}

}  // namespace takens::output
