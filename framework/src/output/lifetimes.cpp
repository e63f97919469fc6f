#include "output/lifetimes.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "output/quantities.hpp"

namespace takens::output {
namespace {

/// A blind direction has length 1, and changes a sum by less than this from rounding alone.
constexpr double least_change = 1e-3;

struct Part {
  const Estimate* rate = nullptr;
  std::size_t row = 0;  ///< in the correlations
  double weight = 1;
};

/// Whether the sum of the parts changes along a blind direction. T2 often doesn't, though both of
/// its rates do.
bool is_blind(const std::vector<Part>& parts, const Result& result) {
  // A rate may lose its error bar without being in any direction, where a direction curves into it.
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
    return std::abs(change) > least_change;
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
      const double known = rows == 0 ? NAN : correlation(result, rows, a.row, b.row);
      // With no correlation on record, 1 gives the widest error bar that is possible.
      variance += product * (std::isfinite(known) ? known : 1);
    }
  }
  if (!std::isfinite(variance)) return std::nullopt;
  return std::sqrt(std::max(variance, 0.0));
}

TotalRate total_rate(const std::string& name, const std::vector<Part>& parts, const Result& result,
                     std::size_t rows) {
  // First-order propagation of the rates' covariance: JCGM 100:2008 (GUM), section 5.2.
  TotalRate total{.name = name, .error = error_of(parts, result, rows)};
  for (const Part& part : parts) {
    total.parts.emplace_back(part.rate - result.parameters.data(), part.weight);
    total.value += part.weight * part.rate->value;
  }
  total.is_blind = !total.error && is_blind(parts, result);
  return total;
}

}  // namespace

std::vector<TotalRate> total_rates(const Result& result) {
  std::map<std::string, Part> by_name;
  std::set<std::string> names;
  std::size_t row = 0;
  for (const Estimate& parameter : result.parameters) {
    if (parameter.unit == Estimate::Unit::internal) continue;
    by_name[parameter.name] = {&parameter, row++};
    names.insert(parameter.name);
  }
  const std::size_t rows = correlated_names(result).size();
  const std::vector<Lifetime> definitions =
      result.lifetimes ? *result.lifetimes : conventional_lifetimes(names, result.notation.qubits);
  std::vector<TotalRate> totals;
  for (const auto& [name, rates] : definitions) {
    std::vector<Part> parts;
    for (const auto& [rate, weight] : rates) {
      if (!by_name.contains(rate)) continue;
      parts.emplace_back(by_name.at(rate)).weight = weight;
    }
    // A program may have taken parameters out of its result.
    if (parts.size() == rates.size()) totals.push_back(total_rate(name, parts, result, rows));
  }
  return totals;
}

Derived lifetime_of(const TotalRate& rate) {
  // A rate within this many errors of 0 gives only a lower limit on its lifetime.
  constexpr double least_significance = 3;
  // A limit, and an error bar that is lopsided, go by this many errors: 95% and more.
  constexpr double covered_errors = 2;
  // A bar is lopsided if covering its long side takes this factor.
  constexpr double least_widening = 1.5;
  const double value = std::max(rate.value, 0.0);
  Derived time{.name = rate.name, .value = 1 / value, .is_undetermined = rate.is_blind};
  if (!rate.error) return time;
  if (value > least_significance * *rate.error) {
    const double widening = value / (value - covered_errors * *rate.error);
    time.error = *rate.error / value / value * (widening > least_widening ? widening : 1);
  } else if (const double limit = 1 / (value + covered_errors * *rate.error);
             std::isfinite(limit)) {
    time.lower_limit = limit;
  }
  return time;
}

std::vector<Derived> derived_values(const Result& result) {
  std::vector<Derived> values = result.derived;
  if (values.empty())
    std::ranges::transform(total_rates(result), std::back_inserter(values), lifetime_of);
  return values;
}

}  // namespace takens::output
