#include "output/result_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "output/numbers.hpp"
#include "output/strings.hpp"
#include "takens/framework/io.hpp"
#include "takens/messages.hpp"

namespace takens::output {
namespace {

using Align = Table::Align;

constexpr std::size_t most_rows = 64;  // all terms of three qubits
constexpr std::size_t most_expansion_rows = 16;
constexpr std::size_t most_singles = 12;
constexpr std::size_t least_family = 4;
constexpr std::size_t most_alternatives = 5;
constexpr std::size_t most_alternative_terms = 16;

double finite_size(double value) { return std::isfinite(value) ? std::abs(value) : 0; }

double largest(const std::vector<Quantity>& quantities) {
  double size = 0;
  for (const Quantity& quantity : quantities) {
    if (!quantity.is_blind) size = std::max(size, finite_size(quantity.value));
  }
  return size;
}

struct Hertz {
  std::string unit;
  double factor = 0;  ///< from radians per time unit
};

std::optional<Hertz> hertz(const Group& group, const Result& result) {
  const std::optional<double> seconds = seconds_in(result.time_unit);
  if (!seconds || !group.holds_frequencies()) return std::nullopt;
  const double factor = 1 / (2 * std::numbers::pi * *seconds);
  const double size = largest(group.quantities) * factor;
  if (size >= 1e9) return Hertz{"GHz", factor / 1e9};
  if (size >= 1e6) return Hertz{"MHz", factor / 1e6};
  if (size >= 1e3) return Hertz{"kHz", factor / 1e3};
  return Hertz{"Hz", factor};
}

/// A value and what follows it: "± 0.01", or why there is no error bar.
Rounded cells(const Quantity& quantity, double scale, double factor) {
  const double value = quantity.value * factor;
  if (quantity.is_lower_limit) return {"> " + number(value, 2), ""};
  if (quantity.is_blind) {
    return {number(std::abs(quantity.value) < 1e-10 * scale ? 0 : value, 4), "not determined"};
  }
  if (!quantity.error) return {number(value, 10), ""};
  Rounded shown = rounded(value, *quantity.error * factor, scale * factor);
  shown.error.insert(0, "± ");
  return shown;
}

Table family_table(const std::vector<std::vector<Quantity>>& families, const Group& group,
                   const Result& result) {
  const std::optional<Hertz> cycles = hertz(group, result);
  Table table{{{"family"},
               {"count", Align::right},
               {"least", Align::right},
               {"median", Align::right},
               {"greatest", Align::right},
               {"median error", Align::right},
               {""},
               {cycles ? "median/2π" : "", Align::right}}};
  std::size_t blind = 0;
  for (const std::vector<Quantity>& family : families) {
    std::vector<double> values;
    std::vector<double> errors;
    for (const Quantity& member : family) {
      blind += member.is_blind ? 1 : 0;
      if (!member.is_blind && !member.is_lower_limit) values.push_back(member.value);
      if (member.error) errors.push_back(*member.error);
    }
    const auto at = [&](double share) {
      return values.empty() ? "-" : number(quantile(values, share), 4);
    };
    table.rows.push_back(
        {family[0].family, with_commas(family.size()), at(0), at(0.5), at(1),
         errors.empty() ? "" : number(quantile(errors, 0.5), 2), family[0].unit,
         cycles && !values.empty()
             ? number(quantile(values, 0.5) * cycles->factor, 4) + ' ' + cycles->unit
             : ""});
  }
  if (blind > 0) {
    table.remarks.push_back(fmt::format("The ranges leave out {} that the data don't determine.",
                                        counted(blind, "value")));
  }
  return table;
}

/// Adds a row for each parameter beside the Hamiltonian in which one of the first `shown`
/// alternatives differs from the answer by more than its error bar.
void add_other_parameters(const Result& result, std::size_t shown, Table& table) {
  constexpr double rounding_share = 1e-6;
  const auto others = std::span(result.alternatives).first(shown);
  std::size_t added = 0;
  for (std::size_t k = 0; k < result.parameters.size() && added < most_alternative_terms; ++k) {
    const Estimate& own = result.parameters[k];
    if (own.unit == Estimate::Unit::frequency || own.unit == Estimate::Unit::internal) continue;
    std::vector<std::string> row{own.name, number(own.value, 6)};
    bool differs = false;
    for (const Alternative& other : others) {
      // A program may have built its alternatives without parameters.
      if (other.parameters.size() != result.parameters.size()) return;
      row.push_back(number(other.parameters[k].value, 6));
      differs = differs || (own.error && std::abs(other.parameters[k].value - own.value) >
                                             *own.error + rounding_share * std::abs(own.value));
    }
    if (!differs) continue;
    table.rows.push_back(std::move(row));
    ++added;
  }
}

}  // namespace

Table full_table(const Group& group, const Result& result) {
  const std::optional<Hertz> cycles = hertz(group, result);
  const bool is_uniform = group.holds_frequencies();
  Table table{{{""},
               {is_uniform ? frequency_unit(result) : "", Align::point},
               {"", Align::error},
               {""},
               {cycles ? "÷ 2π, " + cycles->unit : "", Align::point},
               {"", Align::error},
               {"bootstrap error", Align::right}}};
  const double scale = is_uniform ? largest(group.quantities) : 0;
  bool is_cut = false;
  for (const Quantity& quantity : group.quantities) {
    const Rounded own = cells(quantity, scale, 1);
    const Rounded converted =
        cycles && !quantity.is_blind ? cells(quantity, scale, cycles->factor) : Rounded{};
    is_cut = is_cut || (own.is_cut && *quantity.error > 0);
    table.rows.push_back({quantity.name, own.value, own.error, is_uniform ? "" : quantity.unit,
                          converted.value, converted.error,
                          quantity.bootstrap_error ? number(*quantity.bootstrap_error, 2) : ""});
  }
  if (is_cut &&
      (group.kind == Group::Kind::frequencies || group.kind == Group::Kind::new_parameters)) {
    table.remarks.emplace_back(
        fmt::format("Values are cut to ten digits; {} has them all.", json_output()));
  }
  if (std::ranges::any_of(group.quantities, &Quantity::is_lower_limit)) {
    table.remarks.emplace_back(
        "A lower limit, at two standard errors, stands for a rate that may be 0.");
  }
  return table;
}

bool is_large(const Group& group) {
  return group.quantities.size() >
         (group.kind == Group::Kind::expansion ? most_expansion_rows : most_rows);
}

std::vector<Table> brief_tables(const Group& group, const Result& result) {
  if (!is_large(group)) return {full_table(group, result)};
  std::vector<std::vector<Quantity>> large;
  Group singles{group.kind};
  for (std::vector<Quantity>& family : families(group.quantities)) {
    if (family.size() >= least_family && large.size() < most_rows) {
      large.push_back(std::move(family));
    } else {
      singles.quantities.insert(singles.quantities.end(), family.begin(), family.end());
    }
  }
  // The range of a dense model's terms says little: its answer is which of them are large.
  const bool is_dense = !large.empty() && large[0][0].family.ends_with("-qubit");
  if (is_dense) singles.quantities = group.quantities;
  const std::size_t candidates = singles.quantities.size();
  if (candidates > most_singles) {
    std::ranges::stable_sort(singles.quantities, std::greater{}, [](const Quantity& quantity) {
      return quantity.is_blind ? -1 : finite_size(quantity.value);
    });
    singles.quantities.resize(most_singles);
  }
  std::vector<Table> tables;
  if (!large.empty()) tables.push_back(family_table(large, group, result));
  if (candidates > 0) tables.push_back(full_table(singles, result));
  if (candidates > most_singles) {
    tables.back().remarks.push_back(
        fmt::format("These are the {} largest of {}.", most_singles, with_commas(candidates)));
  }
  return tables;
}

Table alternatives_table(const Result& result) {
  const std::size_t shown = std::min(result.alternatives.size(), most_alternatives);
  Table table{{{""}, {"reported", Align::right}}};
  std::map<PauliString, std::size_t> places;
  std::vector<std::pair<PauliString, std::vector<double>>> terms;
  std::vector<std::string> losses{"loss"};
  double scale = 0;
  const auto add = [&](const PauliSum& sum, double loss) {
    for (const PauliTerm& term : sum) {
      const auto [place, is_new] = places.emplace(term.string, terms.size());
      if (is_new) terms.emplace_back(term.string, std::vector<double>(shown + 1));
      terms[place->second].second[losses.size() - 1] += term.coefficient;
      scale = std::max(scale, finite_size(term.coefficient));
    }
    losses.push_back(number(loss, 5));
  };
  add(result.pauli_sum(), result.loss);
  for (std::size_t index = 0; index < shown; ++index) {
    table.columns.push_back({fmt::format("other {}", index + 1), Align::right});
    add(result.alternatives[index].hamiltonian, result.alternatives[index].loss);
  }
  if (terms.size() > most_alternative_terms) {
    const std::size_t all = terms.size();
    const auto spread_of = [](const auto& term) {
      return finite_size(std::ranges::max(term.second) - std::ranges::min(term.second));
    };
    std::ranges::stable_sort(terms, std::greater{}, spread_of);
    terms.resize(most_alternative_terms);
    const double least = 0.02 * spread_of(terms[0]);
    std::erase_if(terms, [&](const auto& term) { return spread_of(term) < least; });
    table.remarks.push_back(fmt::format("These are the {} of {} terms that differ most.",
                                        terms.size(), with_commas(all)));
  }
  for (const auto& [string, values] : terms) {
    auto& row = table.rows.emplace_back(1, term_name(string, result.notation));
    for (const double value : values) {
      row.push_back(number(std::abs(value) < 1e-10 * scale ? 0 : value, 6));
    }
  }
  add_other_parameters(result, shown, table);
  table.rows.push_back(losses);
  if (shown < result.alternatives.size()) {
    table.remarks.push_back(
        fmt::format("{} lists all {} alternatives.", json_output(), result.alternatives.size()));
  }
  return table;
}

std::string json_output() { return option_text_or("json", "to_json()"); }

std::string extent(const Result& result) {
  return fmt::format("{}{}, {}", counted(result.notation.qubits, "qubit"),
                     result.notation.order == Order::qiskit ? " in Qiskit's order" : "",
                     counted(result.data_values, "data value"));
}

std::string goodness_sentence(const Result& result) {
  if (result.interrupted || std::isnan(result.rms_residual)) {
    return std::isfinite(result.loss) ? fmt::format("The loss is {}.", number(result.loss, 6))
                                      : "There was no time to compute the loss.";
  }
  if (!result.goodness) {
    return fmt::format("The rms residual is {} and the loss {}; there is no χ² test.",
                       number(result.rms_residual, 2), number(result.loss));
  }
  const auto& [statistic, dof, p_value] = *result.goodness;
  std::string text =
      fmt::format("χ² = {} for {} of freedom", number(statistic, 5),
                  counted(dof, dof > result.data_values ? "effective degree" : "degree"));
  if (dof > 0) {
    text += fmt::format(" (χ²/dof = {}, p {})", number(statistic / static_cast<double>(dof)),
                        p_value < 1e-300 ? "< 1e-300" : "= " + number(p_value, 2));
  }
  text += '.';
  if (result.error_scale > 1) {
    text += fmt::format(" The error bars are widened by {}.", number(result.error_scale));
  }
  return text;
}

std::string discriminator_sentence(const Result& result) {
  if (!result.discriminator) return "";
  const Discriminator& next = *result.discriminator;
  std::vector<std::string> predictions;
  for (const double prediction : next.predictions) {
    if (predictions.size() <= most_alternatives)
      predictions.push_back(fmt::format("{:.3f}", prediction));
  }
  return fmt::format(
      "For {} from the state {}{}{} they predict, in this order: {}.", next.observable, next.state,
      next.is_timed ? " at time " + number(next.time, 4) +
                          (result.time_unit.empty() ? "" : ' ' + time_unit(result))
                    : "",
      next.condition.empty() ? "" : ", with " + next.condition + ",", joined(predictions, ", "));
}

}  // namespace takens::output
