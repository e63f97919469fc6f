#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>

#include "io/source.hpp"
#include "takens/error.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

struct Entry {
  Setting setting;
  /// Rows of one batch are merged. Counts add up across files, so all have batch 0. Probabilities
  /// don't, so theirs is the number of their file, from 1.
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
      : sources_(sources), data_(data), without_shots_(sources.size()), partial_(sources.size()) {}

  void add(Group group) {
    first_ = &*std::ranges::min_element(
        group, {}, [](const Entry& entry) { return std::pair(entry.source, entry.row->line); });
    Record record{first_->setting.state, first_->setting.measurement, first_->setting.time};
    record.file = first_->source;
    record.line = first_->row->line;
    std::vector<Sum> sums = add_up(group);
    const double total = first_->row->is_count ? weigh_counts(sums, record)
                                               : weigh_probabilities(group, sums, record);
    if (total == 0) {
      without_shots_[first_->source].add(first_->row->line);
      return;
    }
    record.outcomes.reserve(sums.size());
    for (Sum& sum : sums) record.outcomes.push_back({std::move(sum.bits), sum.value / total});
    data_.records.push_back(std::move(record));
  }

  void finish() const {
    for (std::size_t i = 0; i < sources_.size(); ++i) {
      if (const Tally& empty = without_shots_[i]; empty.count > 0) {
        if (data_.records.empty()) sources_[i].fail(empty.first_line, "no shots: every count is 0");
        sources_[i].warn(empty.first_line,
                         fmt::format("skipped {} setting(s) with no shots", empty.count));
      }
      if (const Tally& partial = partial_[i]; partial.count > 0) {
        sources_[i].warn(partial.first_line,
                         fmt::format("in {} setting(s) the counts add up to less than 'shots'; the "
                                     "rest go to the outcomes that aren't listed",
                                     partial.count));
      }
    }
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    const Setting& setting = first_->setting;
    sources_[first_->source].fail(
        first_->row->line,
        fmt::format("the probabilities for the state {} in the basis {} at time {} {}",
                    text::quote(data_.states[setting.state].name()),
                    text::quote(data_.measurements[setting.measurement].name), setting.time,
                    cause));
  }

  /// This method and the next return the divisor that turns the sums into frequencies.
  double weigh_counts(const std::vector<Sum>& sums, Record& record) {
    for (const Sum& sum : sums) record.shots += sum.value;
    const double stated = std::ranges::max_element(sums, {}, &Sum::shots)->shots;
    if (stated > record.shots && !lists_all(sums)) {
      partial_[first_->source].add(first_->row->line);
      record.shots = stated;
      record.complete = false;
    }
    return record.shots;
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
  std::vector<Tally> without_shots_;
  std::vector<Tally> partial_;
};

}  // namespace

void gather_outcomes(std::deque<Source>& sources, Dataset& data) {
  std::vector<Entry> entries;
  for (std::uint32_t i = 0; i < sources.size(); ++i) {
    for (OutcomeRow& row : sources[i].outcomes) {
      entries.push_back({row.setting, row.is_count ? 0 : i + 1, i, &row});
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
