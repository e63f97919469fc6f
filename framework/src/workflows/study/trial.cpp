#include "workflows/study/trial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "defaults.hpp"
#include "diagnosis/aliasing.hpp"
#include "forward/observations.hpp"
#include "takens/random.hpp"
#include "workflows/expectation.hpp"
#include "workflows/study/draws.hpp"
#include "workflows/study/verdict.hpp"

namespace takens {
namespace {

constexpr const char* finding_names[] = {"unconverged", "underdetermined", "ambiguous",
                                         "misfit",      "truncation",      "unresolved"};
/// On exact data, an answer is wrong beyond this relative error.
constexpr double wrong_when_exact = 1e-6;
/// A wrong answer this many times larger than the truth is an alias, and not just biased.
constexpr double too_fast_factor = 1.5;

double relative_error(const PauliSum& fitted, const PauliSum& truth) {
  return distance(fitted, truth) / (norm(truth) > 0 ? norm(truth) : 1);
}

FitOptions options_of(const FitRecipe& recipe, const Apparatus& truth) {
  FitOptions options = recipe.options;
  if (recipe.knows_readout) options.apparatus.readout = truth.readout;
  if (recipe.knows_time_offset) options.apparatus.time_offset = truth.time_offset;
  if (recipe.knows_prep_error) options.apparatus.prep_error = truth.prep_error;
  return options;
}

/// The truth as a fit would report it, with its Cramér–Rao bounds. Exact data get a token noise.
Result expected_result(std::vector<Simulation> parts, const Registry& registry, Inputs& inputs) {
  for (Simulation& part : parts) {
    if (part.shots == 0 && part.sigma == 0) (part.has_signals ? part.sigma : part.shots) = 1;
  }
  return expect(parts, parts[0].model, false, registry, inputs).result;
}

void record_history(const std::vector<Iteration>& history, const PauliSum& truth,
                    TrialRecord& record) {
  for (std::size_t index = 0; !history.empty(); ++index) {
    const std::size_t iteration = std::min(history_iteration(index), history.size() - 1);
    record.errors.push_back(relative_error(history[iteration].hamiltonian, truth));
    record.losses.push_back(history[iteration].loss);
    if (iteration + 1 == history.size()) break;
  }
}

}  // namespace

std::size_t history_iteration(std::size_t index) {
  constexpr std::size_t every = 20;
  if (index <= every) return index;
  return static_cast<std::size_t>(
      std::ceil(every * std::pow(1.05, static_cast<double>(index - every)) - 1e-9));
}

TrialRecord run_trial(const Protocol& arm, double tolerance, std::uint64_t seed,
                      const Registry& registry, Inputs& inputs) {
  const Protocol protocol = with_drawn_size(arm, child_seed(seed, 0));
  const auto [parts, intended_states] =
      draw_experiment(protocol, child_seed(seed, 0), registry, inputs);
  Dataset data;
  for (const Simulation& part : parts) append(simulate(part, registry, inputs), data);
  data.states = intended_states;
  Result result;
  std::vector<Iteration> history;
  for (std::size_t stage = 0; stage < protocol.stages.size(); ++stage) {
    FitOptions options = options_of(protocol.stages[stage], parts[0].apparatus);
    options.seed = child_seed(seed, stage + 1);
    if (stage > 0)
      options.init = HamiltonianFile{.qubits = protocol.qubits, .terms = result.pauli_sum()};
    for (const Estimate& own : result.parameters) {
      if (own.is_new) options.init->parameters[own.name] = own.value;
    }
    result = fit(data, options, registry, inputs);
    if (result.interrupted) throw Interrupted();
    std::ranges::move(result.history, std::back_inserter(history));
  }
  const bool is_noisy = parts[0].shots > 0 || parts[0].sigma > 0;
  const Result expected =
      is_noisy || !parts[0].has_hamiltonian ? expected_result(parts, registry, inputs) : Result{};
  // With expressions, it is that at the controls at which a fit reports its own.
  const PauliSum truth = parts[0].has_hamiltonian ? parts[0].hamiltonian : expected.pauli_sum();
  TrialRecord record{{.error = relative_error(result.pauli_sum(), truth), .loss = result.loss}};
  Trial& trial = record.trial;
  for (const Finding& finding : result.findings) trial.findings.push_back(finding.name);
  Simulation known = parts[0];
  known.hamiltonian = truth;
  if (result.selection) trial.mistakes = mistakes_of(result, known, protocol);
  if (is_noisy) {
    judge_noisy_fit(result, known, expected, record);
  } else {
    trial.solved = trial.error <= tolerance;
    trial.silently_wrong = !(trial.error <= wrong_when_exact) && trial.findings.empty();
    trial.lists_truth =
        trial.solved || std::ranges::any_of(result.alternatives, [&](const Alternative& other) {
          return relative_error(other.hamiltonian, truth) <= tolerance;
        });
  }
  trial.is_too_fast = !trial.solved && norm(result.pauli_sum()) > too_fast_factor * norm(truth);
  const auto aliasing = find_aliasing(distinct_times(data));
  if (aliasing && data.conditions.empty() && protocol.qubits <= most_folded_qubits) {
    trial.step_error =
        propagator_distance(result.pauli_sum(), truth, protocol.qubits, aliasing->step);
  }
  for (const Alternative& other : result.alternatives) {
    trial.nearest_error = std::min(trial.nearest_error.value_or(trial.error),
                                   relative_error(other.hamiltonian, truth));
  }
  if (protocol.history) history.push_back({result.loss, result.pauli_sum()});
  record_history(history, truth, record);
  return record;
}

std::string recipe_of(const Protocol& protocol) {
  std::vector<std::string> stages;
  stages.reserve(protocol.stages.size());
  for (const FitRecipe& recipe : protocol.stages) {
    const FitOptions& stage = recipe.options;
    const auto treatment = [](const char* effect, bool is_fitted, bool is_known) {
      return is_fitted || is_known ? fmt::format(", {} {}", is_fitted ? "fitted" : "known", effect)
                                   : "";
    };
    const std::string effects =
        treatment("readout", stage.apparatus.fit_readout, recipe.knows_readout) +
        treatment("time offset", stage.apparatus.fit_time_offset, recipe.knows_time_offset) +
        treatment("preparation error", stage.apparatus.fit_prep_error, recipe.knows_prep_error) +
        treatment("preparation angles", !stage.apparatus.prep_rotation.empty(), false) +
        (stage.select ? ", with selection" : "");
    stages.push_back(
        fmt::format("{}{}{} by {}{}", stage.model.empty() ? defaults::model : stage.model,
                    stage.loss.empty() ? "" : " with ", stage.loss,
                    stage.optimizer.empty() ? defaults::optimizer : stage.optimizer, effects));
  }
  return fmt::format("{}", fmt::join(stages, ", then "));
}

std::vector<double> TrialRecord::packed() const {
  const auto flag = [](bool value) { return value ? 1.0 : 0.0; };
  std::vector<double> numbers{trial.error,
                              trial.loss,
                              flag(trial.solved),
                              flag(trial.silently_wrong),
                              trial.step_error.value_or(-1),
                              trial.nearest_error.value_or(-1),
                              flag(trial.lists_truth),
                              flag(trial.is_too_fast),
                              intervals,
                              covering,
                              squared_ratios};
  numbers.push_back(flag(trial.mistakes.has_value()));
  const auto [a, b, c, d] = trial.mistakes.value_or(Mistakes{});
  for (const std::size_t count : {a, b, c, d}) numbers.push_back(static_cast<double>(count));
  for (const char* name : finding_names)
    numbers.push_back(flag(std::ranges::count(trial.findings, name) > 0));
  for (std::size_t k = 0; k < errors.size(); ++k)
    numbers.insert(numbers.end(), {errors[k], losses[k]});
  return numbers;
}

TrialRecord TrialRecord::unpacked(const std::vector<double>& numbers) {
  auto next = numbers.begin();
  const auto take = [&] { return *next++; };
  const auto take_optional = [&] {
    const double value = take();
    return value < 0 ? std::nullopt : std::optional(value);
  };
  // The parts of a braced list are evaluated in order.
  TrialRecord record{{take(),
                      take(),
                      take() != 0,
                      take() != 0,
                      {},
                      take_optional(),
                      take_optional(),
                      take() != 0,
                      take() != 0},
                     take(),
                     take(),
                     take()};
  const bool has_selected = take() != 0;
  const auto take_count = [&] { return static_cast<std::size_t>(take()); };
  const Mistakes mistakes{take_count(), take_count(), take_count(), take_count()};
  if (has_selected) record.trial.mistakes = mistakes;
  for (const char* name : finding_names) {
    if (take() != 0) record.trial.findings.emplace_back(name);
  }
  while (next != numbers.end()) {
    record.errors.push_back(take());
    record.losses.push_back(take());
  }
  return record;
}

}  // namespace takens
