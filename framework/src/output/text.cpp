#include <fmt/core.h>

#include "output/groups_summary.hpp"
#include "output/numbers.hpp"
#include "output/result_summary.hpp"
#include "output/selection_summary.hpp"
#include "output/strings.hpp"
#include "output/study_summary.hpp"
#include "takens/framework/output.hpp"
#include "takens/messages.hpp"

namespace takens {
namespace {

using namespace output;

std::string group_text(const Group& group, const Result& result) {
  std::vector<std::string> tables;
  for (const Table& table : brief_tables(group, result)) tables.push_back(plain(table));
  const std::string pointer =
      is_large(group) ? fmt::format(" ({}; {} lists each)",
                                    counted(group.quantities.size(), "value"), json_output())
                      : "";
  return fmt::format("{}{}\n{}", group.title, pointer, joined(tables, "\n"));
}

std::string finding_text(const Finding& finding, const Result& result) {
  std::string text = wrapped("Finding: " + finding.name) + wrapped(finding.message, "  ");
  if (finding.name == "ambiguous" && !result.alternatives.empty()) {
    text += plain(alternatives_table(result));
    if (result.discriminator) text += wrapped(discriminator_sentence(result), "  ");
  }
  for (const std::string& advice : finding.advice) text += wrapped(advice, "  - ");
  return text;
}

std::string selection_text(const Result& result) {
  const Selection& selection = *result.selection;
  std::string text = wrapped(selection_title(selection)) + plain(steps_table(selection));
  for (const std::string& sentence : selection_sentences(result)) text += wrapped(sentence, "  - ");
  if (selection.command.empty()) return text;
  // On one line, so that it can be copied.
  return fmt::format("{}\n{}\n  {}\n", text, command_lead, printable(selection.command));
}

}  // namespace

std::string to_text(const Result& result) {
  std::vector<std::string> blocks;
  if (result.interrupted) blocks.push_back(wrapped(interrupted_sentence));
  for (const Group& group : groups(result)) blocks.push_back(group_text(group, result));
  blocks.push_back(wrapped(fmt::format("Fit: {}. {}", extent(result), goodness_sentence(result))));
  if (result.findings.empty() && !result.interrupted) blocks.back() += "No findings.\n";
  for (const Finding& finding : result.findings) blocks.push_back(finding_text(finding, result));
  if (!result.notes.empty()) blocks.emplace_back("Notes\n");
  for (const std::string& note : result.notes) blocks.back() += wrapped(note, "  - ");
  if (result.selection && !result.interrupted) blocks.push_back(selection_text(result));
  return joined(blocks, "\n");
}

std::string to_text(const GroupResults& groups) {
  // With the findings after them, the rows of a usual table then fit a wide terminal.
  constexpr std::size_t widest_values = 100;
  std::vector<std::string> blocks{wrapped(groups_sentence(groups)),
                                  plain(groups_table(groups, widest_values))};
  for (const SharedFinding& shared : shared_findings(groups)) {
    blocks.push_back(wrapped(shared.title) + wrapped(shared.example, "  "));
    for (const std::string& advice : shared.advice) blocks.back() += wrapped(advice, "  - ");
  }
  blocks.push_back(wrapped(fmt::format("Each fit is given in full by {}, and drawn by {}.",
                                       json_output(), option_text_or("report", "to_html()"))));
  return joined(blocks, "\n");
}

std::string to_text(const Design& design) {
  const Result& expected = design.expected;
  std::string facts = wrapped(
      fmt::format("Rank: {} of {}, from {}{}.", expected.rank, counted(design.unknowns, "unknown"),
                  counted(expected.data_values, "value"),
                  design.times.empty() ? "" : " at " + counted(design.times.size(), "time")));
  facts +=
      wrapped(fmt::format("Takens count: 2d+1 = {} values, which is a guide and no guarantee; this "
                          "experiment gives {}.",
                          design.takens_count, with_commas(design.free_values)));
  facts += wrapped(fmt::format(
      "Aliasing limit: {} {}, {}. The guess's level spacings reach {}.", number(design.limit, 4),
      frequency_unit(expected),
      expected.aliasing
          ? "as the times are apart by multiples of " + number(expected.aliasing->step, 6)
          : std::string("from the closest times; it is soft, as they share no step"),
      number(design.bandwidth, 4)));
  std::vector<std::string> times;
  constexpr std::size_t most_listed = 40;
  for (const double time : design.times) {
    if (times.size() < most_listed) times.push_back(number(time, 5));
  }
  if (!times.empty())
    facts += wrapped(joined(times, ", ") + (times.size() < design.times.size() ? ", ..." : ""),
                     "Times: ");
  facts +=
      wrapped(design.sigma > 0
                  ? fmt::format("The error bars are for a sigma of {}.", number(design.sigma))
                  : fmt::format("The error bars are for {:.0f} shots at each state, measurement "
                                "and time. They fall as the root of that.",
                                design.shots));
  std::vector<std::string> blocks{facts};
  for (const Group& group : groups(expected)) blocks.push_back(group_text(group, expected));
  if (expected.findings.empty()) blocks.emplace_back("No findings.\n");
  for (const Finding& finding : expected.findings)
    blocks.push_back(finding_text(finding, expected));
  for (const std::string& note : expected.notes) blocks.push_back(wrapped(note));
  return joined(blocks, "\n");
}

std::string to_text(const StudyResult& study) {
  std::vector<std::string> blocks{
      wrapped(fmt::format("Study {}{}{}", study.name, study.summary.empty() ? "" : ": ",
                          study.summary)),
      plain(arms_table(study))};
  if (const Table selections = selections_table(study); !selections.rows.empty())
    blocks.push_back("Selections\n" + plain(selections));
  if (const Table calibration = calibration_table(study); !calibration.rows.empty()) {
    blocks.push_back("Error bars\n" + plain(calibration));
    blocks.push_back("Warnings\n" + plain(warnings_table(study)));
  }
  for (const Arm& arm : study.arms) {
    blocks.push_back(wrapped(arm.name) + wrapped(arm.recipe, "  ") +
                     wrapped(joined(arm_sentences(arm, study.tolerance), " "), "  "));
  }
  return joined(blocks, "\n");
}

}  // namespace takens
