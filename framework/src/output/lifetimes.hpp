#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "takens/framework/result.hpp"

/// From a result's rates to the lifetimes that they imply, such as T1 and T2.
namespace takens::output {

/// One over a lifetime.
struct TotalRate {
  std::string name;  ///< of the lifetime
  /// Each of its rates, as a place in Result::parameters and a weight.
  std::vector<std::pair<std::size_t, double>> parts;
  double value = 0;
  std::optional<double> error;
  bool is_blind = false;
};

/// With errors from those of the parameters, and their correlations.
std::vector<TotalRate> total_rates(const Result& result);

Derived lifetime_of(const TotalRate& rate);

/// Result::derived; or, for a result that had no diagnosis, the lifetimes of total_rates().
std::vector<Derived> derived_values(const Result& result);

}  // namespace takens::output
