#include "io/time_names.hpp"

#include <algorithm>

#include "io/spelling.hpp"
#include "io/word_list.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

using Wording = TimeName::Wording;

constexpr std::string_view punctuation = " \n_-./([{)]}";

constexpr WordList delay_words{"t time times delay delays tau taus τ wait waits δt Δt"};
constexpr WordList length_words{"duration durations length lengths len width"};
/// What a time or a length may be of, and still be the delay.
constexpr WordList evolution_words{
    "evolution evol evo free precession idle idling waiting hold dark interaction interrogation "
    "quench pulse drive driving burst gate flux mw microwave rabi ramsey echo total sweep swept "
    "delta of in"};
/// These make it a clock, an uncertainty, or another part of the sequence.
constexpr WordList other_words{
    "stamp clock wall cpu run job date start end stop elapsed acquisition acq readout ro "
    "integration measurement meas detection exposure rep repetition reset relax relaxation "
    "coherence rise fall ramp cooling step err error sigma std unit units index"};

constexpr WordList tick_units{"dt cycle cycles clk ticks samples"};
constexpr WordList clock_units{"min minutes h hours"};
constexpr WordList temperature_units{"k mk uk nk kelvin c °c degc celsius"};

std::string_view stripped(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(punctuation), text.size()));
  text = text.substr(0, text.find_last_not_of(punctuation) + 1);
  return text.starts_with("in ") || text.starts_with("in_") ? text.substr(3) : text;
}

/// The words before the unit, and the unit, if it is in brackets or is a known one.
std::pair<std::string_view, std::string> split_off_unit(std::string_view name) {
  if (name.ends_with(')') || name.ends_with(']') || name.ends_with('}')) {
    const std::size_t open = name.find_last_of("([{");
    const std::string unit = open != std::string_view::npos ? unit_in_cell(name.substr(open)) : "";
    const bool is_word = delay_words.has(unit) || evolution_words.has(unit);
    // Brackets within brackets, as in `t (1/(2J))`, leave no plain unit.
    if (!unit.empty() && !is_word && name.find_first_of(")]}", open) == name.size() - 1 &&
        std::ranges::count(name, name[open]) == std::ranges::count(name, name.back())) {
      return {name.substr(0, open), unit};
    }
  }
  name = name.substr(0, name.find_last_not_of(punctuation) + 1);
  const std::size_t gap = name.find_last_of(punctuation);
  if (gap != std::string_view::npos) {
    const std::string unit = unit_named(name.substr(gap + 1));
    if (is_time_unit(unit) || temperature_units.has(unit)) return {name.substr(0, gap), unit};
  }
  for (const std::string_view stem : {"time", "delay"}) {
    if (!text::lower(name).starts_with(stem) || name.size() <= stem.size() + 1) continue;
    const std::string unit = unit_named(name.substr(stem.size()));
    if (unit_exponent(unit)) return {name.substr(0, stem.size()), unit};
  }
  return {name, ""};
}

/// What follows `time`, `t` or `delay` and a gap at the start of a name, such as `stamp`.
std::optional<std::string> after_stem(std::string_view name) {
  const std::size_t gap = name.find_first_of(punctuation);
  if (gap == std::string_view::npos) return std::nullopt;
  if (!WordList{"t time times delay"}.has(text::lower(name.substr(0, gap)))) return std::nullopt;
  return unit_in_cell(name.substr(gap));
}

/// The reading of a name whose words are all known.
std::optional<TimeName> known_name(std::string_view bare, const std::string& unit) {
  const std::vector<std::string> words = words_of(bare);
  const auto count = [&](const WordList& list) {
    return static_cast<std::size_t>(
        std::ranges::count_if(words, [&](const std::string& word) { return list.has(word); }));
  };
  const std::size_t delays = count(delay_words);
  const std::size_t heads = delays + count(length_words);
  if (heads == 0 || heads + count(evolution_words) < words.size()) return std::nullopt;
  const bool has_time_unit = is_time_unit(unit);
  // A bare `length` may be that of a cable, or of a list.
  if (words.size() == 1 && delays == 0 && !words[0].starts_with("duration") && !has_time_unit)
    return std::nullopt;
  // A pulse has a time of its own beside the delay, and so may all the sequence.
  const bool may_be_part = std::ranges::any_of(words, [](const std::string& word) {
    return WordList{"pulse gate drive mw microwave flux burst total"}.has(word);
  });
  const bool may_be_temperature = stripped(bare) == "T" && !has_time_unit;
  const bool is_plain = delays > 0 && !may_be_part && !may_be_temperature;
  int precedence = 3;
  if (words.size() == 1 && (unit.empty() || unit_exponent(unit))) {
    if (words[0] == "delay") precedence = 2;
    if (WordList{"t time times"}.has(words[0])) precedence = 1;
    if (words[0] == "time" && unit.empty()) precedence = 0;
  }
  return TimeName{unit, is_plain ? Wording::plain : Wording::possible, precedence};
}

/// The reading of a name such as `storage_time_us` or `time_stamp`.
std::optional<TimeName> guessed_name(std::string_view name, std::string_view bare,
                                     const std::string& unit) {
  constexpr int last = 4;
  const std::vector<std::string> words = words_of(bare);
  const bool has_head = std::ranges::any_of(words, [](const std::string& word) {
    return word != "t" && (delay_words.has(word) || length_words.has(word));
  });
  const bool is_other =
      std::ranges::any_of(words, [](const std::string& word) { return other_words.has(word); });
  if (is_time_unit(unit) && has_head && !is_other)
    return TimeName{unit, Wording::possible, last, true};
  const auto rest = after_stem(name);
  // A comma is left when a header is split at the wrong separator.
  if (!rest || name.find_first_of(",;\t|") != std::string_view::npos) return std::nullopt;
  if (name.starts_with('T') && after_stem(name.substr(0, 2)) && !is_time_unit(unit))
    return std::nullopt;
  if (!unit.empty()) return TimeName{unit, Wording::doubtful, last, true};
  // What follows is then the unit, as in `t_1/J`, unless it only describes the time.
  const bool is_bracketed = name.ends_with(')') || name.ends_with(']');
  if (rest->find_first_of(" ([{)]}") != std::string::npos && !is_bracketed) return std::nullopt;
  const bool is_unit = !is_other && rest->find_first_of("([{)]}") == std::string::npos;
  return TimeName{is_unit ? *rest : "", Wording::doubtful, last, true};
}

}  // namespace

std::optional<TimeName> time_name(std::string_view name, const std::string& unit_below) {
  // No column of times has a longer name, or a unit of half that, and a line can be a megabyte.
  constexpr std::size_t longest = 100;
  if (name.size() > longest) return std::nullopt;
  const std::string spelled = text::plain(text::trim(name));
  auto [bare, unit] = split_off_unit(spelled);
  if (unit.empty()) unit = unit_below;
  if (temperature_units.has(unit) || bare.find_first_of(",;\t|") != std::string_view::npos)
    return std::nullopt;
  auto time = known_name(bare, unit);
  if (!time) time = guessed_name(spelled, bare, unit);
  return time && time->unit.size() <= longest / 2 ? time : std::nullopt;
}

bool may_be_time_unit(const std::string& unit) {
  return time_name("time (" + unit + ")").has_value();
}

std::string unit_in_cell(std::string_view cell) {
  return unit_named(stripped(text::lower(text::plain(cell))));
}

bool is_time_unit(const std::string& unit) {
  return unit_exponent(unit) || tick_units.has(unit) || clock_units.has(unit);
}

bool is_fine_unit(const std::string& unit) {
  return unit_exponent(unit).value_or(0) < 0 || tick_units.has(unit);
}

std::vector<std::string> words_of(std::string_view name) {
  enum class Kind { gap, digit, small, capital };
  const auto kind_of = [](char c) {
    if (c >= '0' && c <= '9') return Kind::digit;
    if (c >= 'A' && c <= 'Z') return Kind::capital;
    return (c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) > 0x7F ? Kind::small : Kind::gap;
  };
  std::vector<std::string> words;
  Kind before = Kind::gap;
  for (const char c : text::plain(name)) {
    const Kind kind = kind_of(c);
    const bool goes_on = kind == before || (before == Kind::capital && kind == Kind::small);
    before = kind;
    if (kind == Kind::gap) continue;
    if (!goes_on) words.emplace_back();
    words.back() += c;
  }
  for (std::string& word : words) word = text::lower(word);
  return words;
}

}  // namespace takens::io
