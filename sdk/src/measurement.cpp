#include "takens/measurement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "takens/error.hpp"
#include "takens/experiment.hpp"

namespace takens {

Measurement Measurement::expectation(const PauliSum& sum) {
  Measurement measurement;
  measurement.sum_ = sum.size() == 1 ? sum : merged(sum);
  std::erase_if(measurement.sum_, [](const PauliTerm& term) { return term.coefficient == 0; });
  std::ranges::sort(measurement.sum_, {}, &PauliTerm::string);
  return measurement;
}

Measurement Measurement::outcomes(PauliString basis) {
  if (basis.is_identity()) throw InputError("a basis must measure at least one qubit");
  Measurement measurement;
  measurement.is_outcomes_ = true;
  measurement.basis_ = std::move(basis);
  return measurement;
}

std::size_t Measurement::size() const {
  constexpr std::size_t widest = 40;
  if (basis_.weight() > widest) {
    throw InputError(
        fmt::format("the 2^{} outcomes of one basis are too many to list", basis_.weight()));
  }
  return std::size_t{1} << basis_.weight();
}

std::vector<std::size_t> Measurement::support() const {
  std::vector<std::size_t> qubits;
  for (const Factor factor : basis_.factors()) qubits.push_back(factor.qubit);
  for (const auto& term : sum_) {
    for (const Factor factor : term.string.factors()) qubits.push_back(factor.qubit);
  }
  std::ranges::sort(qubits);
  qubits.erase(std::unique(qubits.begin(), qubits.end()), qubits.end());
  return qubits;
}

Range Measurement::range() const {
  if (is_outcomes_) return {0, 1, true};
  double centre = 0;
  double total = 0;
  double squares = 0;
  std::size_t strings = 0;
  for (const auto& [string, coefficient] : sum_) {
    if (string.is_identity()) {
      centre = coefficient;
      continue;
    }
    total += std::abs(coefficient);
    squares += coefficient * coefficient;
    ++strings;
  }
  // The Pauli matrices of one qubit anticommute, so their sum squares to a number.
  const bool two_valued = strings <= 1 || support().size() == 1;
  const double reach = two_valued ? std::sqrt(squares) : total;
  return {centre - reach, centre + reach, two_valued};
}

std::vector<PauliSum> Measurement::as_sums() const {
  if (!is_outcomes_) return {sum_};
  const std::size_t count = size();
  const std::size_t width = basis_.weight();
  std::vector<PauliSum> sums(count);
  for (std::size_t subset = 0; subset < count; ++subset) {
    std::vector<Factor> factors;
    for (std::size_t k = 0; k < width; ++k) {
      if (((subset >> (width - 1 - k)) & 1U) != 0) factors.push_back(basis_.factors()[k]);
    }
    const PauliString string(std::move(factors));
    for (std::size_t outcome = 0; outcome < count; ++outcome) {
      const double sign = std::popcount(subset & outcome) % 2 == 0 ? 1 : -1;
      sums[outcome].push_back({string, sign / static_cast<double>(count)});
    }
  }
  return sums;
}

std::size_t Experiment::rows() const { return run_starts().back(); }

std::vector<std::size_t> Experiment::run_starts() const {
  std::vector<std::size_t> starts{0};
  for (const Run& run : runs) {
    starts.push_back(starts.back());
    for (const Probe& probe : run.probes) starts.back() += measurements[probe.measurement].size();
  }
  return starts;
}

double Experiment::time_scale() const {
  double latest = 0;
  for (const Run& run : runs) {
    for (const Probe& probe : run.probes) latest = std::max(latest, std::abs(probe.time));
  }
  return latest > 0 ? latest : 1;
}

}  // namespace takens
