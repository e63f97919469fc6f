#include "output/study_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <map>

#include "output/numbers.hpp"
#include "output/strings.hpp"

namespace takens::output {
namespace {

using Align = Table::Align;

/// Whether an unsolved trial has in fact found an alias or an alternative of the truth. `other` is
/// its error against that, which must be within the study's tolerance; or else small, and far below
/// the trial's own error, since a recipe that stops at 1e-4 stops about as far from an alias.
bool explains(const std::optional<double>& other, const Trial& trial, double tolerance) {
  constexpr double small_error = 1e-3;
  constexpr double far_below = 100;
  return other && (*other < trial.error / 2) &&
         *other <= std::max(tolerance, std::min(small_error, trial.error / far_below));
}

}  // namespace

Table arms_table(const StudyResult& study) {
  Table table{{{"arm"},
               {"median error", Align::right},
               {"quartiles"},
               {"solved", Align::right},
               {"", Align::right},
               {"silently wrong", Align::right}}};
  for (const Arm& arm : study.arms) {
    table.rows.push_back(
        {arm.name, number(arm.error.median, 2),
         fmt::format("{} to {}", number(arm.error.lower, 2), number(arm.error.upper, 2)),
         percent(static_cast<double>(arm.solved) / static_cast<double>(arm.trials.size())),
         fmt::format("{}/{}", arm.solved, arm.trials.size()), std::to_string(arm.silently_wrong)});
  }
  table.remarks.push_back(fmt::format(
      "The error is |H - truth| / |truth|. Solved: an error of at most {}, or on noisy data no "
      "value off by over 5 standard errors. Silently wrong: wrong with no finding.",
      number(study.tolerance)));
  return table;
}

Table calibration_table(const StudyResult& study) {
  Table table{{{"arm"},
               {"95% intervals", Align::right},
               {"hold the truth", Align::right},
               {"scatter / Cramér–Rao", Align::right},
               {"misfits", Align::right}}};
  for (const Arm& arm : study.arms) {
    if (!arm.calibration) continue;
    const Calibration& found = *arm.calibration;
    table.rows.push_back(
        {arm.name, with_commas(found.intervals),
         fmt::format("{:.1f}% ± {:.1f}%", 100 * found.coverage, 100 * found.coverage_error),
         fmt::format("{:.3f}", found.scatter), percent(found.misfits)});
  }
  return table;
}

Table warnings_table(const StudyResult& study) {
  Table table{{{"arm"},
               {"alarms", Align::right},
               {"unsolved, with misfit", Align::right},
               {"ambiguous, truth listed", Align::right},
               {"too fast, silently", Align::right}}};
  for (const Arm& arm : study.arms) {
    if (!arm.calibration) continue;
    using Test = std::function<bool(const Trial&)>;
    const auto has = [](const char* finding) -> Test {
      return [=](const Trial& trial) { return std::ranges::count(trial.findings, finding) > 0; };
    };
    const auto among = [&](const Test& is_counted, const Test& is_part) {
      const auto both = [&](const Trial& trial) { return is_counted(trial) && is_part(trial); };
      return fmt::format("{}/{}", std::ranges::count_if(arm.trials, both),
                         std::ranges::count_if(arm.trials, is_counted));
    };
    const auto is_alarm = [&](const Trial& trial) {
      return has("misfit")(trial) || has("unconverged")(trial);
    };
    table.rows.push_back({arm.name, std::to_string(std::ranges::count_if(arm.trials, is_alarm)),
                          among([](const Trial& trial) { return !trial.solved; }, has("misfit")),
                          among(has("ambiguous"), &Trial::lists_truth),
                          among(&Trial::is_too_fast, &Trial::silently_wrong)});
  }
  table.remarks.emplace_back(
      "An alarm is a misfit or unconverged; it is false if the model holds the truth. In the other "
      "columns, a/b counts the trials of that kind, b, and those of them with that outcome, a.");
  return table;
}

Table selections_table(const StudyResult& study) {
  Table table{{{"arm"},
               {"true terms", Align::right},
               {"true effects", Align::right},
               {"both", Align::right},
               {"missed a term", Align::right},
               {"invented one", Align::right}}};
  for (const Arm& arm : study.arms) {
    if (arm.trials.empty() || !arm.trials[0].mistakes) continue;
    const auto count = [&](const auto& test) {
      const auto holds = [&](const Trial& trial) { return std::invoke(test, *trial.mistakes); };
      return fmt::format("{}/{}", std::ranges::count_if(arm.trials, holds), arm.trials.size());
    };
    table.rows.push_back(
        {arm.name, count(&Mistakes::has_true_terms), count(&Mistakes::has_true_effects),
         count([](const Mistakes& own) { return own.has_true_terms() && own.has_true_effects(); }),
         count([](const Mistakes& own) { return own.missed_terms > 0; }),
         count([](const Mistakes& own) { return own.invented_terms > 0; })});
  }
  table.remarks.emplace_back("True means exactly those of the truth: none missed, and none added.");
  return table;
}

std::vector<std::pair<std::string, std::size_t>> count_findings(const Arm& arm) {
  std::map<std::string, std::size_t> counts;
  for (const Trial& trial : arm.trials) {
    for (const std::string& finding : trial.findings) ++counts[finding];
  }
  return {counts.begin(), counts.end()};
}

std::vector<std::string> arm_sentences(const Arm& arm, double tolerance) {
  std::vector<std::string> findings;
  for (const auto& [name, count] : count_findings(arm)) {
    findings.push_back(fmt::format("{} {}", count, name));
  }
  std::vector<std::string> sentences{
      findings.empty() ? "No findings." : fmt::format("Findings: {}.", joined(findings, ", "))};

  // With noise, an alternative is the truth if it is about as near as the solved trials are.
  for (const Trial& trial : arm.trials) {
    if (arm.calibration && trial.solved) tolerance = std::max(tolerance, 1.5 * trial.error);
  }
  std::size_t unsolved = 0;
  std::size_t aliases = 0;
  std::size_t listed = 0;
  bool has_step = false;
  bool has_alternatives = false;
  for (const Trial& trial : arm.trials) {
    if (trial.solved) continue;
    ++unsolved;
    aliases += explains(trial.step_error, trial, tolerance) ? 1 : 0;
    listed += explains(trial.nearest_error, trial, tolerance) ? 1 : 0;
    has_step = has_step || trial.step_error;
    has_alternatives = has_alternatives || trial.nearest_error;
  }
  std::vector<std::string> causes;
  if (has_step) causes.push_back(fmt::format("{} had the right U(step) (an alias)", aliases));
  if (has_alternatives) {
    causes.push_back(fmt::format("{} had the truth among the alternatives", listed));
  }
  if (!causes.empty()) {
    sentences.push_back(
        fmt::format("Of {}, {}.", counted(unsolved, "unsolved trial"), joined(causes, " and ")));
  }
  return sentences;
}

}  // namespace takens::output
