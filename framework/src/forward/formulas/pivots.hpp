#pragma once

#include "forward/formulas/sensitivity.hpp"
#include "forward/unknown.hpp"

namespace takens {

/// An amplitude whose effect on all rows grows as exp(rate · exponent), as that of C in C · v^n
/// does if v is far from 1. The two then lie in a narrow valley that curves across many decades.
struct Pivot {
  std::size_t amplitude = 0;
  std::size_t exponent = 0;
  double rate = 0;  ///< at the middle of the rows
};

/// `at` gives the sensitivity at any values of the unknowns, and `generic` are some.
std::vector<Pivot> find_pivots(std::span<const Unknown> unknowns, std::vector<double> generic,
                               const std::function<Sensitivity(std::span<const double>)>& at);

}  // namespace takens
