#include "io/vocabulary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/expression.hpp"
#include "io/spelling.hpp"
#include "io/word_list.hpp"
#include "takens/error.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

/// The names of a role, by rank: the proper one is first.
struct RoleNames {
  Role role;
  std::array<std::string_view, 8> names;
};

constexpr std::array<RoleNames, 10> role_names{{
    {Role::time_unit, {"time unit", "time units", "unit", "units"}},
    {Role::state, {"state", "initial state", "states"}},
    {Role::observable, {"observable", "pauli", "observables"}},
    {Role::basis, {"basis"}},
    {Role::outcome, {"outcome", "bitstring", "bit string", "outcomes"}},
    {Role::value, {"value", "expectation", "expectation value", "expval", "values"}},
    {Role::count, {"count", "counts"}},
    {Role::probability, {"probability", "prob", "probabilities"}},
    {Role::sigma, {"sigma", "σ", "Σ", "stderr", "std err", "standard error", "sem", "uncertainty"}},
    {Role::shots, {"shots", "nshots", "n shots", "num shots"}},
}};

/// The name without a `(%)` at its end, if it has one.
std::optional<std::string> without_percent(const std::string& key) {
  for (const std::string_view ending :
       {"(%)", "[%]", "/%", "/ %", "%", "(percent)", " percent", " pct"}) {
    if (key.ends_with(ending))
      return std::string(text::trim(std::string_view(key).substr(0, key.size() - ending.size())));
  }
  return std::nullopt;
}

/// `P1`, `P(e)`, `excited state probability`, `P0` or `P_01`.
std::optional<Meaning> as_population(const std::string& key) {
  std::vector<std::string> words = words_of(key);
  if (words.size() == 1 && WordList{"pe pg pexc pexcited"}.has(words[0]))
    words = {"p", words[0].substr(1)};
  const auto remove = [&](std::string_view list) {
    return std::erase_if(words, [&](const std::string& word) { return WordList{list}.has(word); });
  };
  remove("state of in the measured");
  const std::size_t probabilities = remove("p prob probability probabilities");
  const std::size_t populations = remove("pop population populations fraction occupation");
  if (probabilities + populations != 1 || words.size() > 1) return std::nullopt;
  if (words.empty()) {
    return key.starts_with("pop") ? std::optional(Meaning{Role::population}) : std::nullopt;
  }
  const std::string& level = words[0];
  if (WordList{"1 e exc excited excitation rydberg"}.has(level))
    return Meaning{Role::population, 1};
  // The number in `population_0` may be that of a qubit.
  if (level == "g" || level == "ground" || (level == "0" && probabilities == 1))
    return Meaning{.role = Role::population, .rank = 2, .is_ground = true};
  const auto bits = state_label(level);
  if (probabilities == 1 && bits && is_bits(*bits))
    return Meaning{.role = Role::wide_probability, .label = *bits};
  return std::nullopt;
}

/// `signal`, `signal_i` or `signal_q`, which may have a unit in brackets.
std::optional<Meaning> as_signal(const std::string& key) {
  const std::string_view bare =
      text::trim(std::string_view(key).substr(0, key.find_first_of("([")));
  for (const auto& [name, channel] :
       {std::pair("signal", Channel::signal), std::pair("signal i", Channel::signal_i),
        std::pair("signal q", Channel::signal_q)}) {
    if (bare == name && !key.ends_with("(i)") && !key.ends_with("(q)"))
      return Meaning{.role = Role::signal, .label = name, .channel = channel};
  }
  return std::nullopt;
}

/// `X_err` or `sigma X`. A bare `err` has an empty label.
std::optional<Meaning> as_wide_sigma(const std::string& key) {
  int rank = 0;
  for (const std::string word : {"sigma", "stderr", "sem", "err", "error"}) {
    if (key == word) return Meaning{Role::wide_sigma, rank};
    if (key.ends_with(" " + word))
      return Meaning{Role::wide_sigma, rank, key.substr(0, key.size() - word.size() - 1)};
    if (key.starts_with(word + " "))
      return Meaning{Role::wide_sigma, rank + 1, key.substr(word.size() + 1)};
    rank += 2;
  }
  return std::nullopt;
}

Meaning meaning_of_key(const std::string& key) {
  if (key.empty() || key == "index" || key.starts_with("unnamed: ")) return {Role::ignored};
  for (const auto& [role, names] : role_names) {
    const auto* const found = std::ranges::find(names, key);
    if (found != names.end()) return {role, static_cast<int>(found - names.begin())};
  }
  for (const std::string_view ending : {" unit", " units"}) {
    const std::string owner = key.substr(0, key.size() - ending.size());
    if (key.ends_with(ending) && time_name(owner)) return {Role::time_unit, 1, owner};
  }
  if (auto population = as_population(key)) return *population;
  if (auto sigma = as_wide_sigma(key)) return *sigma;
  return as_signal(key).value_or(Meaning{});
}

Meaning meaning_of(const std::string& name, const std::string& unit, const ReadOptions& options) {
  // The identity is left out: a column `i` is an index, or the I of I and Q.
  if (const auto label = pauli_label(name); label && measured_qubits(*label) > 0)
    return {.role = Role::wide_value, .label = name};
  const std::string key = key_of(name);
  const auto bare = without_percent(key);
  // Without sequences, a column of that name may well number the runs.
  if (key == "sequence" && !options.sequences_file.empty()) return {Role::sequence};
  Meaning meaning = meaning_of_key(bare.value_or(key));
  const bool is_share = meaning.role == Role::population || meaning.role == Role::probability ||
                        meaning.role == Role::wide_probability;
  // A sigma in percent belongs to a population in percent. Elsewhere it may be a relative one.
  if (bare && meaning.role == Role::sigma) meaning.role = Role::wide_sigma;
  if (bare && !is_share && meaning.role != Role::wide_sigma) meaning = {};
  meaning.is_percent = bare || unit == "%";
  if (meaning.role != Role::unknown) return meaning;
  if (auto time = time_name(name, unit)) return {.role = Role::time, .time = std::move(*time)};
  if (find_bound(options, name) != options.observables.end())
    return {.role = Role::wide_value, .label = name};
  return {};
}

/// The unit may stand in the role, or else in the column's own name, as in `hold (ns)`.
Meaning assigned_meaning(const std::string& name, const std::string& role, const std::string& unit,
                         const ReadOptions& options) {
  if (key_of(role) == "ignore") return {.role = Role::ignored, .is_assigned = true};
  if (std::ranges::count(options.controls, role) > 0)
    return {.role = Role::control, .label = role, .is_assigned = true};
  Meaning meaning = meaning_of(role, unit, options);
  if (meaning.role == Role::time && meaning.time.unit.empty()) {
    const std::size_t gap = name.find_last_of(" _/([");
    const std::string own = gap != std::string::npos ? unit_in_cell(name.substr(gap)) : "";
    if (is_time_unit(own)) meaning.time.unit = own;
  }
  meaning.time.is_guess = false;
  meaning.is_percent |= without_percent(key_of(name)).has_value();
  meaning.is_assigned = true;
  return meaning;
}

}  // namespace

std::vector<Meaning> meanings_of(std::span<const std::string> header, const ReadOptions& options,
                                 std::span<const std::string> units) {
  std::vector<Meaning> meanings;
  meanings.reserve(header.size());
  for (std::size_t i = 0; i < header.size(); ++i) {
    const std::string unit = units.empty() ? "" : units[i];
    const std::string* role = assignment_for(header[i], header, options);
    for (const std::string& control : options.controls) {
      if (role == nullptr && is_column(control, header[i], header)) role = &control;
    }
    meanings.push_back(role != nullptr ? assigned_meaning(header[i], *role, unit, options)
                                       : meaning_of(header[i], unit, options));
  }
  // In the wide form, a name that the user has bound is that observable, whatever else it may be.
  const bool is_long = std::ranges::count(meanings, Role::observable, &Meaning::role) > 0;
  for (std::size_t i = 0; i < header.size() && !is_long; ++i) {
    const Role role = meanings[i].role;
    const bool is_bound = role == Role::time || role == Role::state
                              ? options.observables.contains(header[i])
                              : find_bound(options, header[i]) != options.observables.end();
    if (is_bound && !meanings[i].is_assigned)
      meanings[i] = {.role = Role::wide_value, .label = header[i]};
  }
  // The column of the groups keeps a role only if each fit may need it, as it does a state.
  for (std::size_t i = 0; i < header.size(); ++i) {
    const Role role = meanings[i].role;
    if ((role == Role::unknown || role == Role::wide_value) &&
        is_column(options.by, header[i], header))
      meanings[i] = {Role::ignored};
  }
  return meanings;
}

bool is_column(const std::string& given, const std::string& name,
               std::span<const std::string> header) {
  if (given.empty() || given == name) return !given.empty();
  // `T` and `t`, or `Z` and `z`, are often two things.
  return name.size() > 1 && key_of(given) == key_of(name) &&
         std::ranges::find(header, given) == header.end();
}

const std::string* assignment_for(const std::string& name, std::span<const std::string> header,
                                  const ReadOptions& options) {
  if (const auto exact = options.columns.find(name); exact != options.columns.end())
    return &exact->second;
  for (const auto& [given, role] : options.columns) {
    if (is_column(given, name, header)) return &role;
  }
  return nullptr;
}

void check_roles(const ReadOptions& options) {
  for (const std::string& control : options.controls) {
    if (is_name(control)) continue;
    throw InputError(fmt::format(
        "{}: no expression could use the name {}. Give its column another, with {} and {}",
        option_text("control"), text::quote(control), role_option(control, "amp"),
        option_text("control", "amp")));
  }
  for (const auto& [header, role] : options.columns) {
    const Meaning meaning = assigned_meaning(header, role, "", options);
    if (meaning.role != Role::unknown && !role.empty()) continue;
    throw InputError(fmt::format(
        "{}: {} is no role for {}. Choose from time (or with a unit, as time_ns), time_unit, "
        "state, observable, basis, value, population, signal, signal_i, signal_q, outcome, count, "
        "probability, sigma, shots, sequence and ignore; or give the name of a control, or the "
        "Pauli string that the column measures",
        option_text("column"), text::quote(role), text::quote(header)));
  }
}

std::string key_of(std::string_view name) {
  std::string key = text::lower(text::plain(text::trim(name)));
  std::ranges::replace_if(key, [](char c) { return c == '_' || c == '-' || c == '\n'; }, ' ');
  return key;
}

std::string role_option(std::string_view header, std::string_view role) {
  // Any other name would need quoting for the shell.
  const bool is_word =
      !header.empty() && text::lower(header).find_first_not_of(
                             "abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
  return option_text("column", fmt::format("{}={}", is_word ? header : "HEADER", role));
}

decltype(ReadOptions::observables)::const_iterator find_bound(const ReadOptions& options,
                                                              const std::string& name) {
  const auto& bound = options.observables;
  if (bound.empty() || bound.contains(name) || pauli_label(name)) return bound.find(name);
  const auto is_alike = [&](const auto& entry) {
    return text::lower(entry.first) == text::lower(name);
  };
  return std::ranges::count_if(bound, is_alike) == 1 ? std::ranges::find_if(bound, is_alike)
                                                     : bound.end();
}

}  // namespace takens::io
