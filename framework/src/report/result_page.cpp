#include "report/result_page.hpp"

#include <fmt/core.h>

#include "output/result_summary.hpp"
#include "output/selection_summary.hpp"
#include "output/strings.hpp"
#include "report/figures.hpp"
#include "report/markup.hpp"
#include "takens/framework/output.hpp"

namespace takens {
namespace {

using namespace output;
using namespace report;

/// The most values listed one by one: of the model's parameters, and of the terms they expand to.
constexpr std::size_t most_listed = 2500;
constexpr std::size_t most_listed_terms = 400;

std::string verdict(const Result& result) {
  if (result.interrupted) return paragraph(interrupted_sentence, "verdict");
  std::vector<std::string> names;
  names.reserve(result.findings.size());
  for (const Finding& finding : result.findings) names.push_back(finding.name);
  const std::string headline =
      names.empty() ? "No findings."
                    : fmt::format("{}: {}.", counted(names.size(), "finding"), joined(names, ", "));
  return element("p", element("strong", escaped(headline)) + escaped(goodness_sentence(result)),
                 names.empty() ? "verdict good" : "verdict");
}

std::string group_html(const Group& group, const Result& result) {
  std::string html = element("h3", escaped(group.title));
  for (const Table& brief : brief_tables(group, result)) html += table(brief);
  if (!is_large(group)) return element("div", html);
  const std::string all = counted(group.quantities.size(), "value");
  if (group.quantities.size() >
      (group.kind == Group::Kind::expansion ? most_listed_terms : most_listed)) {
    html += paragraph(fmt::format("{} lists all {}.", json_output(), all), "remark");
  } else {
    html += element("details", element("summary", "All " + all) + table(full_table(group, result)));
  }
  return element("div", html);
}

std::string finding_html(const Finding& finding, const Result& result) {
  std::string html = element("h3", escaped(finding.name)) + paragraph(finding.message);
  if (finding.name == "ambiguous" && !result.alternatives.empty()) {
    html += table(alternatives_table(result)) + paragraph(discriminator_sentence(result));
  }
  return element("div", html + bullets(finding.advice), "finding");
}

std::string groups_html(const std::vector<Group>& all, const Result& result) {
  std::string html;
  for (const Group& group : all) html += group_html(group, result);
  return html;
}

std::string findings_html(const Result& result) {
  std::string html;
  for (const Finding& finding : result.findings) html += finding_html(finding, result);
  return html;
}

std::string selection_html(const Result& result) {
  if (!result.selection || result.interrupted) return "";
  const Selection& selection = *result.selection;
  std::string html = element("h3", escaped(selection_title(selection))) +
                     table(steps_table(selection)) + bullets(selection_sentences(result));
  if (selection.command.empty()) return html;
  return html + paragraph(command_lead) + element("pre", escaped(selection.command));
}

}  // namespace

std::string report::result_html(const Result& result, const std::string& id) {
  const std::vector<Group> all = groups(result);
  std::string html = paragraph(extent(result), "lead") + verdict(result);
  html += section(id + "answer", "Result", element("div", groups_html(all, result), "groups"));
  html += section(id + "findings", "Findings", findings_html(result));
  html += section(id + "notes", "Notes", bullets(result.notes));
  html += section(id + "selection", "Choice of the model", selection_html(result));
  html += section(id + "data", "Data and fit", maps_figure(result) + curves_figure(result));
  html += section(id + "pulses", "Pulses", pulses_figure(result));
  html += section(id + "residuals", "Residuals", residuals_figure(result));
  html += section(id + "coefficients", "Coefficients", coefficients_figure(all));
  html += section(id + "correlations", "Correlations", correlations_figure(result));
  html += section(id + "lattice", "Map of the qubits", lattice_figure(result));
  return html;
}

std::string to_html_summary(const Result& result) {
  return element("div", groups_html(groups(result), result) + paragraph(extent(result)) +
                            verdict(result) + findings_html(result) + bullets(result.notes) +
                            selection_html(result));
}

std::string to_html(const Result& result) {
  return page("Hamiltonian fit", result_html(result, "") + repeat_section(result.provenance));
}

}  // namespace takens
