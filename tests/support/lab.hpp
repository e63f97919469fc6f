#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "takens/framework/fit.hpp"

/// Lab-like data from the plain reference implementation, and short ways to ask about their fit.
namespace takens::test {

/// Counts in each basis, from each state, at each time.
struct Lab {
  std::vector<std::pair<std::string, double>> terms;
  std::vector<std::string> states;
  std::vector<std::string> bases;
  std::vector<double> times;
  double shots = 1000;
  double time_offset = 0;
  ReadoutError readout;  ///< of every qubit
  /// Each state evolves under these terms for a time of 1 before the experiment begins.
  std::vector<std::pair<std::string, double>> kick;

  Dataset counts(std::uint64_t seed) const;
  /// The model with just its terms.
  std::string model() const;
  /// Whether each term is within five standard errors, or has none, in the answer; or else in one
  /// of the alternatives.
  bool is_answer_in(const Result& result) const;
  bool is_listed_in(const Result& result) const;
};

/// Binomial means of one qubit's observable, whose true value at each time is `mean`.
void add_trace(Dataset& data, const std::string& state, const std::string& observable,
               const std::vector<double>& times, const std::function<double(double)>& mean,
               double shots, std::uint64_t seed);

std::vector<double> even_times(double first, double step, std::size_t count);

const Estimate& parameter(const Result& result, const std::string& name);
/// (value - truth) in standard errors. The parameter must have one.
double pull_of(const Result& result, const std::string& name, double truth);
/// The first advice of the finding `misfit`.
std::string first_advice(const Result& result);

}  // namespace takens::test
