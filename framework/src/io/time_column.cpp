#include "io/time_column.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/spelling.hpp"
#include "takens/error.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

/// A column that may be the time.
struct Contender {
  std::size_t column = 0;
  const TimeName* name = nullptr;
  std::string first_word;
  std::vector<double> times;
  /// False once a cell held something else, such as a date.
  bool has_only_numbers = true;

  /// 2 for `delay_us`; 1 for `time`, `time_s` or `duration_ns`; 0 for `T`; -1 for `time_stamp`.
  int strength() const {
    const int wording = static_cast<int>(name->wording);
    return wording + (wording >= 0 && is_fine_unit(name->unit) ? 1 : 0);
  }

  bool varies() const {
    return std::ranges::adjacent_find(times, std::not_equal_to()) != times.end();
  }
};

void read_times(const Header& header, std::vector<Contender>& contenders) {
  Rows& rows = header.rows();
  std::vector<Use> uses(header.size());
  while (rows.next()) {
    for (Contender& each : contenders) {
      if (!each.has_only_numbers || rows.missing(each.column)) continue;
      uses[each.column] = Use::setting;
      try {
        rows.unfold(uses, [&] { each.times.push_back(rows.number(each.column)); });
      } catch (const InputError&) {
        each.has_only_numbers = false;
      }
      uses[each.column] = Use::ignored;
    }
  }
  header.rewind();
}

/// Whether two columns hold the same delays: in any unit, with the pulses added, or doubled as in
/// an echo.
bool hold_same_delays(const Contender& a, const Contender& b) {
  // Four written digits, or rounding to a clock tick, leave this much of the span.
  constexpr double tolerance = 0.01;
  if (a.times.size() != b.times.size() || a.times.empty()) return false;
  if (!a.varies() || !b.varies()) return a.times == b.times;
  const auto [a_low, a_high] = std::ranges::minmax(a.times);
  const auto [b_low, b_high] = std::ranges::minmax(b.times);
  const double slope = (a_high - a_low) / (b_high - b_low);
  const double offset = a_low - slope * b_low;
  if (!(std::abs(offset) < a_high - a_low)) return false;
  for (std::size_t i = 0; i < a.times.size(); ++i) {
    if (std::abs(offset + slope * b.times[i] - a.times[i]) > tolerance * (a_high - a_low))
      return false;
  }
  const auto is_in_ticks = [](const std::string& unit) {
    return is_fine_unit(unit) && !unit_exponent(unit);
  };
  const std::string& a_unit = a.name->unit;
  const std::string& b_unit = b.name->unit;
  // A tick may have any length, so an even clock would pass too, unless the names tell.
  if (is_in_ticks(a_unit) != is_in_ticks(b_unit))
    return (is_fine_unit(a_unit) && is_fine_unit(b_unit)) || a.first_word == b.first_word;
  // Without units, any power of 1000 may lie between them.
  const auto conversion = a_unit.empty() ? std::nullopt : time_conversion(a_unit, b_unit);
  const double ratio =
      conversion ? (*conversion)(slope) : std::pow(10.0, std::remainder(std::log10(slope), 3));
  return std::abs(ratio - 1) < tolerance || std::abs(ratio / 2 - 1) < tolerance;
}

std::size_t plainest(const Header& header, const Slot& columns) {
  std::vector<Contender> all;
  for (const std::size_t column : columns)
    all.push_back({column, &header.meaning(column).time, words_of(header.name(column)).at(0)});
  read_times(header, all);
  const auto has_times = [](const Contender& each) { return !each.times.empty(); };
  if (std::ranges::any_of(all, has_times)) std::erase_if(all, std::not_fn(has_times));
  // What stays the same in all rows is a setting of the apparatus, unless its name is much plainer.
  int strongest_varying = -2;
  for (const Contender& each : all) {
    if (each.varies()) strongest_varying = std::max(strongest_varying, each.strength());
  }
  std::erase_if(all, [&](const Contender& each) {
    return !each.varies() && strongest_varying >= std::min(each.strength(), 1);
  });
  std::ranges::stable_sort(all, {}, [](const Contender& each) { return each.name->precedence; });
  const Contender& best = *std::ranges::max_element(all, {}, &Contender::strength);
  for (const Contender& each : all) {
    if (&each == &best || each.strength() != best.strength()) continue;
    if (!hold_same_delays(each, best) && !hold_same_delays(best, each))
      header.fail_for_tie(best.column, each.column, "time");
  }
  return std::ranges::find_if(
             all,
             [&](const Contender& each) { return &each == &best || hold_same_delays(each, best); })
      ->column;
}

void warn_of_doubts(const Header& header, std::size_t column) {
  const TimeName& time = header.meaning(column).time;
  if (time.is_guess) {
    header.source().warn(
        header.line(),
        fmt::format("took {} as the time{}; {} names another", text::quote(header.name(column)),
                    time.unit.empty() ? "" : ", in the unit " + text::quote(time.unit),
                    role_option("", "time_us")));
  }
  if (std::ranges::any_of(time.unit, [](char c) { return c == '?' || c < ' ' || c > '~'; })) {
    header.source().warn(
        header.line(),
        fmt::format("the time unit {} is unknown; if it was µs, write us", text::quote(time.unit)));
  }
  if (const std::string below = header.unit(column); is_time_unit(below) && below != time.unit) {
    header.fail(
        fmt::format("the time {} has the unit {}, but the row under it says {}; correct one",
                    text::quote(header.name(column)), text::quote(time.unit), below));
  }
}

}  // namespace

Slot choose_time(Header& header) {
  const Slot all = header.candidates(Role::time);
  if (all.empty()) {
    if (!header.candidates(Role::sequence).empty()) return {};
    if (std::ranges::count(header.rows().header(), "sequence", key_of) > 0) {
      header.fail_for_lack("no column is the time",
                           "If each row ends with its sequence, define those with " +
                               option_text("sequences", "FILE"));
    }
    header.fail_for_lack("no column is the time",
                         fmt::format("Name it such as time_us, or give its role with {}",
                                     role_option("", "time_us")));
  }
  Slot taken = all;
  const auto is_assigned = [&](std::size_t column) { return header.meaning(column).is_assigned; };
  if (std::ranges::any_of(all, is_assigned)) std::erase_if(taken, std::not_fn(is_assigned));
  if (taken.size() > 1 && header.overlap(taken, taken)) {
    if (is_assigned(taken[0])) header.fail_for_tie(taken[0], taken[1], "time");
    Slot rivals = taken;
    taken = {plainest(header, rivals)};
    std::erase(rivals, taken[0]);
    header.prefer(taken[0], rivals, "time");
  }
  for (const std::size_t column : taken) warn_of_doubts(header, column);
  return taken;
}

}  // namespace takens::io
