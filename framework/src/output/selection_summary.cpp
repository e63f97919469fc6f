#include "output/selection_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "output/numbers.hpp"
#include "output/quantities.hpp"
#include "output/result_summary.hpp"
#include "output/strings.hpp"

namespace takens::output {
namespace {

/// A sentence names so many, and the JSON has the rest.
constexpr std::size_t most_named = 16;
constexpr std::size_t most_steps_shown = 40;

std::string few_of(std::vector<std::string> names) {
  const std::size_t all = names.size();
  names.resize(std::min(all, most_named));
  return joined(names, ", ") +
         (all > names.size() ? fmt::format(" and {} more", all - names.size()) : "");
}

std::string unit_of(const std::string& kind, const Result& result) {
  if (kind == "frequency") return ' ' + frequency_unit(result);
  if (kind == "rate") return " per " + time_unit(result);
  return kind == "time" && !result.time_unit.empty() ? ' ' + time_unit(result) : "";
}

/// The frequencies with the widest limits, and then the other kinds.
void add_limits(const Result& result, std::vector<std::string>& sentences) {
  std::vector<Selection::Dropped> dropped = result.selection->dropped;
  std::erase_if(dropped, [](const Selection::Dropped& one) { return !one.limit; });
  const auto others = std::ranges::stable_partition(
      dropped, [](const Selection::Dropped& one) { return one.kind == "frequency"; });
  const std::span frequencies(dropped.begin(), others.begin());
  std::ranges::stable_sort(frequencies, std::greater{}, &Selection::Dropped::limit);
  std::vector<std::string> parts;
  for (const auto& one : frequencies.first(std::min(frequencies.size(), most_named)))
    parts.push_back(fmt::format("|{}| < {}", one.name, number(*one.limit, 2)));
  if (!parts.empty()) {
    sentences.push_back(
        fmt::format("Dropped, with upper limits at two standard errors, in {}: {}{}.",
                    frequency_unit(result), joined(parts, ", "),
                    frequencies.size() > parts.size()
                        ? fmt::format(", and {} more below {} ({} lists each)",
                                      frequencies.size() - parts.size(),
                                      number(*frequencies[parts.size()].limit, 2), json_output())
                        : ""));
  }
  parts.clear();
  for (const auto& one : others) {
    parts.push_back(
        fmt::format("{} < {}{}", one.name, number(*one.limit, 2), unit_of(one.kind, result)));
  }
  if (!parts.empty()) {
    sentences.push_back(fmt::format(
        "{}: {}.",
        frequencies.empty() ? "Dropped, with upper limits at two standard errors" : "Also dropped",
        few_of(parts)));
  }
}

/// The dropped terms whose limits are a sizeable part of the Hamiltonian.
std::vector<std::string> weakly_limited(const Result& result) {
  // Added in quadrature, this share of the largest term moves a frequency by 2%.
  constexpr double least_share = 0.2;
  double largest = 0;
  for (const Coefficient& term : result.hamiltonian)
    largest = std::max(largest, std::abs(term.value));
  std::vector<std::string> names;
  for (const Selection::Dropped& one : result.selection->dropped) {
    if (one.kind == "frequency" && largest > 0 && one.limit > least_share * largest)
      names.push_back(one.name);
  }
  return names;
}

}  // namespace

std::string in_place_of(const Selection::Choice& choice) {
  return fmt::format("{} in place of {}", few_of(choice.added), few_of(choice.removed));
}

std::string selection_title(const Selection& selection) {
  return fmt::format("Selection: {} kept, {} dropped", counted(selection.kept.size(), "candidate"),
                     with_commas(selection.dropped.size()));
}

Table steps_table(const Selection& selection) {
  using Align = Table::Align;
  const auto& steps = selection.steps;
  const bool has_chi_square = !steps.empty() && steps.back().chi_square;
  Table table{{{"step adds"},
               {"parameters", Align::right},
               {has_chi_square ? "χ²" : "loss", Align::right}}};
  const std::size_t hidden = steps.size() - std::min(steps.size(), most_steps_shown);
  for (const Selection::Step& step : std::span(steps).subspan(hidden)) {
    constexpr std::size_t longest_cell = 60;
    const std::string names = few_of(step.added);
    table.rows.push_back(
        {step.added.empty()            ? "nothing"
         : names.size() > longest_cell ? counted(step.added.size(), "candidate")
                                       : names,
         with_commas(step.parameters),
         step.chi_square ? fmt::format("{:.1f}", *step.chi_square) : number(step.loss)});
  }
  if (hidden > 0) {
    table.remarks.push_back(
        fmt::format("{} lists the {} before these.", json_output(), counted(hidden, "step")));
  }
  return table;
}

std::vector<std::string> selection_sentences(const Result& result) {
  const Selection& selection = *result.selection;
  std::vector<std::string> sentences;
  add_limits(result, sentences);
  std::vector<std::string> unseen;
  std::vector<std::string> untested;
  for (const Selection::Dropped& one : selection.dropped) {
    if (!one.is_tested()) untested.push_back(one.name);
    if (one.limit) unseen.insert(unseen.end(), one.unseen.begin(), one.unseen.end());
    if (!one.limit && !one.unseen.empty()) unseen.push_back(one.name);
  }
  if (!unseen.empty()) {
    sentences.push_back(
        fmt::format("Unseen: {0}. The data can't see {1}, or can't tell {1} from what is kept, so "
                    "{2} left out but not known to be 0.",
                    few_of(unseen), unseen.size() == 1 ? "it" : "these",
                    unseen.size() == 1 ? "it is" : "they are"));
  }
  if (!untested.empty()) {
    sentences.push_back(fmt::format("Not tested, as too costly or not possible on this system: {}.",
                                    few_of(untested)));
  }
  std::vector<std::string> choices;
  choices.reserve(selection.choices.size());
  for (const Selection::Choice& choice : selection.choices) {
    choices.push_back(in_place_of(choice) + (choice.chi_square
                                                 ? fmt::format(" (χ² {:.1f})", *choice.chi_square)
                                                 : fmt::format(" (loss {})", number(choice.loss))));
  }
  if (!choices.empty()) {
    sentences.push_back(fmt::format(
        "There was a choice, and the fewest and lowest-weight terms were preferred. These fit as "
        "well: {}.",
        joined(choices, "; ")));
  }
  if (selection.dropped.empty() || result.parameters.empty()) return sentences;
  sentences.emplace_back("The error bars take the dropped candidates to be exactly 0.");
  if (const auto weak = weakly_limited(result); !weak.empty()) {
    sentences.back() += fmt::format(
        " But {} may be large, and the kept values could then be off by far more.", few_of(weak));
  }
  return sentences;
}

}  // namespace takens::output
