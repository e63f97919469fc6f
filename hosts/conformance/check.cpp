#include "check.hpp"

#include <algorithm>
#include <cmath>

namespace takens::conformance {

Contract contract_of(Kind kind) {
  constexpr Contract (*contracts[])() = {model_contract, observable_contract, schedule_contract,
                                         loss_contract, optimizer_contract};
  return contracts[static_cast<int>(kind)]();
}

const std::vector<Check>& all_checks() {
  static const std::vector<Check> checks = [] {
    std::vector<Check> list{
        {handshake, {}, "it loads, with this ABI number, standard library and Armadillo layout"}};
    const auto add = [&](const std::vector<Check>& more) {
      list.insert(list.end(), more.begin(), more.end());
    };
    add(declaration_checks());
    add(workload_checks());
    for (const Kind kind : all_kinds) add(contract_of(kind).checks);
    return list;
  }();
  return checks;
}

double largest_gap(std::span<const double> a, std::span<const double> b) {
  if (a.size() != b.size()) return HUGE_VAL;
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const double gap = std::abs(a[i] - b[i]);
    if (!std::isfinite(gap)) return HUGE_VAL;
    largest = std::max(largest, gap);
  }
  return largest;
}

bool derivatives_agree(std::span<const double> claimed, std::span<const double> measured) {
  // Differences over a step of 1e-3 magnify an error of 1e-10 in the values to about 1e-6.
  constexpr double tolerance = 1e-5;
  double scale = 1;
  for (const double value : measured) scale = std::max(scale, std::abs(value));
  return std::isfinite(scale) && largest_gap(claimed, measured) <= tolerance * scale;
}

}  // namespace takens::conformance
