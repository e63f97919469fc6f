#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <span>
#include <tuple>
#include <utility>

#include "io/source.hpp"
#include "io/vocabulary.hpp"
#include "takens/error.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

struct Entry {
  Setting setting;
  /// Rows of one batch are merged. Counts add up across files, so all have batch 0. Probabilities
  /// and fractional counts don't, so each file has a batch for each of those.
  std::uint32_t batch = 0;
  std::uint32_t source = 0;
  OutcomeRow* row = nullptr;
};

using Group = std::span<const Entry>;

/// The rows of one outcome, added up.
struct Sum {
  std::string bits;
  double value = 0;
  double value_times_shots = 0;
  double shots = 0;
  std::size_t rows = 0;
};

std::vector<Sum> add_up(Group group) {
  std::vector<Sum> sums;
  sums.reserve(group.size());
  for (const Entry& entry : group) {
    OutcomeRow& row = *entry.row;
    if (sums.empty() || sums.back().bits != row.bits) sums.push_back({std::move(row.bits)});
    sums.back().value += row.value;
    sums.back().value_times_shots += row.value * row.shots;
    sums.back().shots += row.shots;
    ++sums.back().rows;
  }
  return sums;
}

bool lists_all(const std::vector<Sum>& sums) {
  const std::size_t width = sums.front().bits.size();
  return width < 63 && sums.size() == std::size_t{1} << width;
}

/// How far from their true sum the probabilities may be, if they were rounded to so many decimals.
double rounding_of(Group group) {
  for (const double scale : {1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}) {
    const auto is_round = [&](const Entry& entry) {
      return std::abs(std::remainder(entry.row->value * scale, 1)) < 1e-6;
    };
    if (std::ranges::all_of(group, is_round))
      return 0.5 * static_cast<double>(group.size()) / scale;
  }
  return 0;
}

class Gatherer {
 public:
  Gatherer(const std::deque<Source>& sources, Dataset& data)
      : sources_(sources),
        data_(data),
        notes_(sources.size()),
        has_single_shots_(std::ranges::any_of(sources, &Source::has_single_shots)) {}

  void add(Group group) {
    std::vector<Entry> known;
    if (std::ranges::any_of(group, [](const Entry& entry) { return entry.row->is_missing; })) {
      known = without_missing_counts(group);
      group = known;
    }
    if (group.empty()) return;
    if (has_single_shots_) note_repeats(group);
    first_ = &*std::ranges::min_element(
        group, {}, [](const Entry& entry) { return std::pair(entry.source, entry.row->line); });
    Record record{first_->setting.state, first_->setting.measurement, first_->setting.time};
    record.file = first_->source;
    record.line = first_->row->line;
    record.condition = first_->setting.condition;
    std::vector<Sum> sums = add_up(group);
    const double total = first_->row->is_count ? weigh_counts(sums, record)
                                               : weigh_probabilities(group, sums, record);
    if (total == 0) {
      notes_[first_->source].without_shots.add(first_->row->line);
      return;
    }
    record.outcomes.reserve(sums.size());
    for (Sum& sum : sums) record.outcomes.push_back({std::move(sum.bits), sum.value / total});
    data_.records.push_back(std::move(record));
  }

  void finish() const {
    for (std::size_t i = 0; i < sources_.size(); ++i) report(sources_[i], notes_[i]);
  }

 private:
  /// What happened to the settings of one file.
  struct Notes {
    Tally without_shots;
    Tally partial;
    Tally dropped;   ///< for a missing count
    Tally inferred;  ///< with a missing count that `shots` makes up for
    bool has_two_outcomes = false;
    bool has_repeated_outcome = false;
  };

  void report(const Source& source, const Notes& notes) const {
    if (source.has_single_shots && !source.unread_columns.empty() && notes.has_two_outcomes &&
        !notes.has_repeated_outcome) {
      source.fail(
          source.outcomes[0].line,
          fmt::format("no column is the count, yet no outcome repeats as single shots would. "
                      "If one of {} is the count, give {}; otherwise {} for each",
                      source.unread_columns, role_option("", "count"), role_option("", "ignore")));
    }
    if (data_.records.empty() && notes.without_shots.count > 0)
      source.fail(notes.without_shots.first_line, "no shots: every count is 0");
    const auto tell = [&](const Tally& tally, const std::string& message) {
      if (tally.count == 0) return;
      if (data_.records.empty()) source.fail(tally.first_line, message + ". No data are left");
      source.warn(tally.first_line, message);
    };
    tell(notes.dropped,
         fmt::format("dropped {} whole setting(s) in which a count is NaN or empty; write 0 for an "
                     "outcome that was not seen",
                     notes.dropped.count));
    tell(notes.without_shots,
         fmt::format("skipped {} setting(s) with no shots", notes.without_shots.count));
    tell(notes.inferred,
         fmt::format("in {} setting(s) a count is NaN or empty; 'shots' tells what is left for it",
                     notes.inferred.count));
    tell(notes.partial,
         fmt::format("in {} setting(s) the counts add up to less than 'shots'; the rest go to the "
                     "outcomes that aren't listed",
                     notes.partial.count));
    tell(source.fractional_counts,
         fmt::format("some counts aren't whole, as after readout mitigation, so the file's counts "
                     "were read as probabilities of unknown noise. For a better fit, give the raw "
                     "counts and {}",
                     option_text("readout")));
  }

  /// Without one count, the others of its setting would get its share. So all that its file has
  /// for the setting go, unless the file states the shots of a single run.
  std::vector<Entry> without_missing_counts(Group group) {
    std::vector<Entry> kept(group.begin(), group.end());
    std::set<std::uint32_t> seen;
    for (const Entry& missing : group) {
      if (!missing.row->is_missing || !seen.insert(missing.source).second) continue;
      std::set<std::string_view> outcomes;
      bool is_one_run = true;
      double rest = missing.row->shots;
      for (const Entry& entry : group) {
        if (entry.source != missing.source) continue;
        is_one_run &= outcomes.insert(entry.row->bits).second;
        rest -= entry.row->value;
      }
      const bool is_inferred = missing.row->shots > 0 && rest >= 0 && is_one_run;
      Notes& notes = notes_[missing.source];
      (is_inferred ? notes.inferred : notes.dropped).add(missing.row->line);
      std::erase_if(kept, [&](const Entry& entry) {
        return entry.source == missing.source && (entry.row->is_missing || !is_inferred);
      });
    }
    return kept;
  }

  /// A table of counts whose count column has an unknown name looks like single shots, but for
  /// this.
  void note_repeats(Group group) {
    for (std::size_t i = 0; i < group.size(); ++i) {
      if (!sources_[group[i].source].has_single_shots) continue;
      const auto before =
          std::find_if(group.rend() - static_cast<std::ptrdiff_t>(i), group.rend(),
                       [&](const Entry& entry) { return entry.source == group[i].source; });
      if (before == group.rend()) continue;
      Notes& notes = notes_[group[i].source];
      (before->row->bits == group[i].row->bits ? notes.has_repeated_outcome
                                               : notes.has_two_outcomes) = true;
    }
  }

  [[noreturn]] void fail(const std::string& cause) const {
    const Setting& setting = first_->setting;
    sources_[first_->source].fail(
        first_->row->line, fmt::format("the {} for the state {} in the basis {} at time {} {}",
                                       first_->row->is_count ? "counts" : "probabilities",
                                       text::quote(data_.states[setting.state].name()),
                                       text::quote(data_.measurements[setting.measurement].name),
                                       setting.time, cause));
  }

  /// This method and the next return the divisor that turns the sums into frequencies.
  double weigh_counts(const std::vector<Sum>& sums, Record& record) {
    for (const Sum& sum : sums) record.shots += sum.value;
    const double stated = std::ranges::max_element(sums, {}, &Sum::shots)->shots;
    if (stated > record.shots && !lists_all(sums)) {
      notes_[first_->source].partial.add(first_->row->line);
      record.shots = stated;
      record.complete = false;
    }
    if (sources_[first_->source].fractional_counts.count == 0) return record.shots;
    // Mitigation keeps the total, here to within rounding to one decimal. Its noise is not that of
    // so many shots, so it is left for the residuals to show.
    constexpr double slack = 0.11;
    if (std::abs(std::remainder(record.shots, 1)) > slack) {
      fail(
          fmt::format("add up to {:.6g}, which is not a whole number of shots. Give the raw counts "
                      "and {}, or give probabilities",
                      record.shots, option_text("readout")));
    }
    return std::exchange(record.shots, 0);
  }

  double weigh_probabilities(Group group, std::vector<Sum>& sums, Record& record) const {
    const std::size_t repeats = sums.front().rows;
    double total = 0;
    for (Sum& sum : sums) {
      if (sum.rows != repeats) fail("list some outcomes more often than others");
      if (sum.shots > 0 && record.shots > 0 && sum.shots != record.shots) {
        fail("state different numbers of shots");
      }
      record.shots = std::max(record.shots, sum.shots);
      if (repeats > 1) {
        sum.value = sum.shots > 0 ? sum.value_times_shots / sum.shots
                                  : sum.value / static_cast<double>(repeats);
      }
      total += sum.value;
    }
    // Three significant digits can be off by 0.005 in all, however many outcomes there are.
    const double rounding = rounding_of(group) / static_cast<double>(repeats) + 1e-6;
    const double slack = std::clamp(rounding, 0.005, 0.1);
    if (total > 1 + slack || (lists_all(sums) && total < 1 - slack)) {
      fail(fmt::format("add up to {:.6g}, not 1", total));
    }
    record.complete = lists_all(sums) || total >= 1 - std::min(rounding, 0.005);
    return record.complete && std::abs(total - 1) > 1e-12 ? total : 1;
  }

  const std::deque<Source>& sources_;
  Dataset& data_;
  const Entry* first_ = nullptr;
  std::vector<Notes> notes_;
  bool has_single_shots_;
};

}  // namespace

void gather_outcomes(std::deque<Source>& sources, Dataset& data) {
  std::size_t rows = 0;
  for (const Source& source : sources) rows += source.outcomes.size();
  std::vector<Entry> entries;
  entries.reserve(rows);
  for (std::uint32_t i = 0; i < sources.size(); ++i) {
    const std::uint32_t of_counts = sources[i].fractional_counts.count > 0 ? 2 * i + 2 : 0;
    for (OutcomeRow& row : sources[i].outcomes) {
      entries.push_back({row.setting, row.is_count ? of_counts : 2 * i + 1, i, &row});
    }
  }
  const auto key = [](const Entry& entry) { return std::tie(entry.setting, entry.batch); };
  const auto comes_first = [&](const Entry& a, const Entry& b) {
    if (const auto order = key(a) <=> key(b); std::is_neq(order)) return std::is_lt(order);
    return a.row->bits < b.row->bits;
  };
  if (!std::ranges::is_sorted(entries, comes_first)) std::ranges::sort(entries, comes_first);
  Gatherer gatherer(sources, data);
  for (auto first = entries.begin(); first != entries.end();) {
    const auto last = std::find_if(first, entries.end(),
                                   [&](const Entry& entry) { return key(entry) != key(*first); });
    gatherer.add({first, last});
    first = last;
  }
  gatherer.finish();
}

}  // namespace takens::io
