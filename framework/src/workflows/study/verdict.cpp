#include "workflows/study/verdict.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "defaults.hpp"
#include "io/statements.hpp"

namespace takens {
namespace {

/// A value is wrong beyond this many standard errors, which chance gives to one in 1.7 million.
constexpr double wrong_standard_errors = 5;
/// Half the width of a 95% interval, in standard errors.
constexpr double normal_95 = 1.959963984540054;

bool is_far(double value, double truth, double bar) {
  return bar > 0 && std::abs(value - truth) > wrong_standard_errors * bar;
}

/// The true value of all that a fit may report.
class TrueValues {
 public:
  explicit TrueValues(const Simulation& truth) : parameters_(truth.recorded_parameters) {
    for (const auto& [string, coefficient] : truth.hamiltonian) terms_[string] += coefficient;
    parameters_.insert(truth.parameters.begin(), truth.parameters.end());
    parameters_["prep_error"] = truth.apparatus.prep_error;
    parameters_["time_offset"] = truth.apparatus.time_offset;
    for (std::size_t qubit = 0; qubit < truth.apparatus.readout.size(); ++qubit) {
      parameters_[fmt::format("readout_p10[{}]", qubit)] = truth.apparatus.readout[qubit].p10;
      parameters_[fmt::format("readout_p01[{}]", qubit)] = truth.apparatus.readout[qubit].p01;
    }
  }

  double of(const PauliString& term) const { return terms_.contains(term) ? terms_.at(term) : 0; }

  /// Frequencies are judged as terms of H, since another model may mean something else by a name.
  bool agrees_with(const std::vector<Estimate>& parameters) const {
    return std::ranges::none_of(parameters, [&](const Estimate& fitted) {
      auto truth = parameters_.find(fitted.name);
      if (truth == parameters_.end())
        truth = parameters_.find(fitted.name.substr(0, fitted.name.find('[')));
      return (fitted.is_new || fitted.unit != Estimate::Unit::frequency) &&
             truth != parameters_.end() &&
             is_far(fitted.value, truth->second, fitted.error.value_or(0));
    });
  }

  bool agrees_with(const Alternative& other) const {
    for (std::size_t k = 0; k < other.errors.size(); ++k) {
      const auto& [string, coefficient] = other.hamiltonian[k];
      if (is_far(coefficient, of(string), other.errors[k].value_or(0))) return false;
    }
    return agrees_with(other.parameters);
  }

 private:
  std::map<PauliString, double> terms_;
  std::map<std::string, double> parameters_;
};

}  // namespace

Mistakes mistakes_of(const Result& result, const Simulation& truth, const Protocol& protocol) {
  const auto strings_of = [](const PauliSum& sum) {
    std::set<PauliString> strings;
    for (const auto& [string, coefficient] : sum) {
      if (coefficient != 0) strings.insert(string);
    }
    return strings;
  };
  const auto count_beyond = [](const auto& these, const auto& others) {
    return static_cast<std::size_t>(
        std::ranges::count_if(these, [&](const auto& one) { return !others.contains(one); }));
  };
  const std::set<PauliString> true_terms = strings_of(truth.hamiltonian);
  const std::set<PauliString> terms = strings_of(result.pauli_sum());
  Mistakes mistakes{count_beyond(true_terms, terms), count_beyond(terms, true_terms)};

  const Apparatus& apparatus = truth.apparatus;
  std::map<std::string, bool> is_true{
      {"readout", !apparatus.readout.empty()},
      {"time_offset", apparatus.time_offset != 0},
      {"prep_error", apparatus.prep_error != 0},
      {"prep_rotation", protocol.apparatus.prep_rotation.has_value()}};
  for (const char* family : defaults::rate_families) {
    is_true[family] = std::ranges::any_of(truth.recorded_parameters, [&](const auto& own) {
      return io::stands_for(family, own.first) && own.second != 0;
    });
  }
  for (const auto& [effect, is_there] : is_true) {
    const auto is_it = [&](const std::string& name) { return name.starts_with(effect); };
    const bool is_kept = std::ranges::any_of(result.selection->kept, is_it);
    const bool is_dropped = !is_kept && std::ranges::any_of(result.selection->dropped, is_it,
                                                            &Selection::Dropped::name);
    mistakes.missed_effects += is_there && is_dropped ? 1 : 0;
    mistakes.invented_effects += !is_there && is_kept ? 1 : 0;
  }
  return mistakes;
}

void judge_noisy_fit(const Result& result, const Simulation& truth, const Result& expected,
                     TrialRecord& record) {
  const TrueValues true_values(truth);
  std::map<PauliString, double> bounds;
  for (const Coefficient& term : expected.hamiltonian) bounds[term.string] = term.error.value_or(0);
  bool is_wrong = !true_values.agrees_with(result.parameters);
  for (const Coefficient& term : result.hamiltonian) {
    // Under a gauge the signs are a convention, so only the sizes are judged.
    const double true_value = result.gauge ? std::copysign(true_values.of(term.string), term.value)
                                           : true_values.of(term.string);
    const double bound = bounds[term.string];
    // A fit with no diagnosis has no error bars of its own, and is held to the bound.
    const double bar = term.error.value_or(result.findings.empty() ? bound : 0);
    is_wrong = is_wrong || is_far(term.value, true_value, bar);
    if (term.error.value_or(0) <= 0 || bound <= 0) continue;
    const double error = std::abs(term.value - true_value);
    record.intervals += 1;
    record.covering += error <= normal_95 * bar ? 1 : 0;
    record.squared_ratios += std::pow(error / bound, 2);
  }
  if (result.selection) {
    // A term that it has dropped has no error bar, and is held to the bound.
    for (const Coefficient& term : result.hamiltonian) bounds.erase(term.string);
    for (const auto& [string, bound] : bounds)
      is_wrong = is_wrong || is_far(0, true_values.of(string), bound);
  }
  record.trial.solved = !is_wrong;
  record.trial.silently_wrong = is_wrong && result.findings.empty();
  record.trial.lists_truth =
      !is_wrong || std::ranges::any_of(result.alternatives, [&](const Alternative& other) {
        return true_values.agrees_with(other);
      });
}

}  // namespace takens
