#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "takens/framework/study_result.hpp"
#include "workflows/study/protocol.hpp"

namespace takens {

/// A trial with what the summary of its arm needs.
struct TrialRecord {
  Trial trial;
  /// Of noisy data: the terms that have an error bar, those whose 95% interval holds the truth, and
  /// the sum of (error / Cramér–Rao bound)².
  double intervals = 0;
  double covering = 0;
  double squared_ratios = 0;
  /// At history_iteration(0), history_iteration(1), ... until the search has ended.
  std::vector<double> errors;
  std::vector<double> losses;

  /// As numbers, to send to other ranks.
  std::vector<double> packed() const;
  static TrialRecord unpacked(const std::vector<double>& numbers);
};

/// Every iteration at first, and then ever fewer.
std::size_t history_iteration(std::size_t index);

/// Draws a Hamiltonian and states from `seed`, simulates the data, and fits them. Arms that share
/// the seed get the same draws. Throws Interrupted if the fit was.
TrialRecord run_trial(const Protocol& arm, double tolerance, std::uint64_t seed,
                      const Registry& registry, Inputs& inputs);

/// The specs of an arm, in one line.
std::string recipe_of(const Protocol& protocol);

}  // namespace takens
