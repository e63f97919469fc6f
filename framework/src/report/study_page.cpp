#include "output/strings.hpp"
#include "output/study_summary.hpp"
#include "report/chart.hpp"
#include "report/markup.hpp"
#include "takens/framework/output.hpp"

namespace takens {
namespace {

using namespace output;
using namespace report;

/// One dot a trial, one row an arm.
std::string trials_figure(const StudyResult& study) {
  std::vector<std::string> names;
  Range errors;
  for (const Arm& arm : study.arms) {
    names.push_back(arm.name);
    for (const Trial& trial : arm.trials) errors.add(trial.error);
  }
  if (names.empty()) return "";
  Chart chart("Final error of each trial", full_width, 70 + 30 * static_cast<double>(names.size()),
              log_scale("|H − truth| / |truth|", errors), name_scale(names));
  double row = 0;
  for (const Arm& arm : study.arms) {
    chart.box(arm.error.lower, row - 0.4, arm.error.upper, row + 0.4);
    for (const bool solved : {true, false}) {
      std::vector<double> x;
      std::vector<double> y;
      for (std::size_t at = 0; at < arm.trials.size(); ++at) {
        if (arm.trials[at].solved != solved) continue;
        x.push_back(arm.trials[at].error);
        y.push_back(row + 0.6 * ((at + 0.5) / static_cast<double>(arm.trials.size()) - 0.5));
      }
      if (solved) {
        chart.dots(x, y);
      } else {
        chart.crosses(x, y);
      }
    }
    chart.segment(arm.error.median, row - 0.4, arm.error.median, row + 0.4, "median");
    --row;
  }
  return figure(chart.svg(),
                "Dots are solved trials and crosses unsolved ones. The box spans the quartiles, "
                "with a line at the median.");
}

std::string history_chart(const char* title, const std::vector<std::size_t>& iterations,
                          const std::vector<Quartiles>& history) {
  if (history.empty() || iterations.empty()) return "";
  const std::vector<double> x(iterations.begin(), iterations.end());
  std::vector<double> lower;
  std::vector<double> median;
  std::vector<double> upper;
  for (const Quartiles& at : history) {
    lower.push_back(at.lower);
    median.push_back(at.median);
    upper.push_back(at.upper);
  }
  Chart chart(title, half_width, 250, linear_scale("iteration", Range().add(x), 1),
              log_scale("", Range().add(lower).add(median).add(upper)));
  chart.band(x, lower, upper);
  chart.line(x, median, "median");
  if (x.size() == 1) chart.dots(x, median);
  return chart.svg();
}

std::string arm_html(const Arm& arm, double tolerance) {
  return element(
      "div",
      element("h3", escaped(arm.name)) + element("code", escaped(arm.recipe)) +
          paragraph(joined(arm_sentences(arm, tolerance), " ")) +
          figure(history_chart("Error", arm.iterations, arm.error_history) +
                     history_chart("Loss", arm.iterations, arm.loss_history),
                 "The median of " + counted(arm.trials.size(), "trial") +
                     ", in a band from the lower to the upper quartile. A trial that has ended "
                     "keeps its last value."),
      "arm");
}

}  // namespace

std::string to_html(const StudyResult& study) {
  std::string arms;
  for (const Arm& arm : study.arms) arms += arm_html(arm, study.tolerance);
  std::string html = paragraph(study.summary, "lead");
  html += section("answer", "Result", table(arms_table(study)) + trials_figure(study));
  html += section("selections", "Selections", table(selections_table(study)));
  html += section("calibration", "Error bars", table(calibration_table(study)));
  html += section("warnings", "Warnings", table(warnings_table(study)));
  html += section("arms", "Convergence", arms);
  html += repeat_section(study.provenance);
  return page("Study " + study.name, html);
}

}  // namespace takens
