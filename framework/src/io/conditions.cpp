#include <fmt/format.h>

#include <algorithm>

#include "io/source.hpp"
#include "io/spelling.hpp"
#include "io/warning.hpp"
#include "takens/error.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

constexpr std::size_t most_listed = 8;

/// A slip in the name of one step would drop that step from its sequence unseen.
void warn_of_unused(const Sequences& sequences, const std::map<std::string, std::size_t>& used,
                    const Warn& warn) {
  std::vector<std::string> unused;
  for (const auto& entry : sequences.steps) {
    if (!used.contains(entry.first)) unused.push_back(entry.first);
  }
  if (unused.empty()) return;
  warn_through(warn, fmt::format("{}: no row uses the sequence(s) {}; if that is a slip, another "
                                 "sequence lacks those steps",
                                 sequences.file, quoted_list(unused, most_listed)));
}

void check_sequence(const Source& source, const std::string& name, std::size_t line,
                    const Sequences& sequences) {
  if (name.empty() || sequences.steps.contains(name)) return;
  std::vector<std::string> names;
  names.reserve(sequences.steps.size());
  for (const auto& entry : sequences.steps) names.push_back(entry.first);
  source.fail(line, fmt::format("the sequence {} isn't defined; {} has {}", text::quote(name),
                                sequences.file, quoted_list(names, most_listed)));
}

}  // namespace

void resolve_conditions(std::deque<Source>& sources, Dataset& data) {
  struct Entry {
    std::size_t group_rank = 0;
    std::size_t sequence_rank = 0;
    const Condition* condition = nullptr;
    std::uint32_t* place = nullptr;
  };
  std::map<std::string, std::size_t> groups;
  std::map<std::string, std::size_t> sequences;
  std::vector<std::vector<std::uint32_t>> places;
  places.reserve(sources.size());
  std::vector<Entry> entries;
  for (const Source& source : sources) {
    std::vector<const Condition*> in_order(source.conditions.size());
    for (const auto& [condition, seen] : source.conditions) in_order[seen.index] = &condition;
    places.emplace_back(in_order.size());
    for (std::size_t k = 0; k < in_order.size(); ++k) {
      const Condition& condition = *in_order[k];
      check_sequence(source, condition.sequence, source.conditions.at(condition).line,
                     data.sequences);
      entries.push_back({groups.try_emplace(condition.group, groups.size()).first->second,
                         sequences.try_emplace(condition.sequence, sequences.size()).first->second,
                         &condition, &places.back()[k]});
    }
  }
  if (!data.sequences.steps.empty() && sequences.size() == sequences.count("")) {
    throw InputError(
        fmt::format("{} is given, but no row names a sequence; add a column 'sequence' "
                    "to the data",
                    option_text("sequences")));
  }
  warn_of_unused(data.sequences, sequences, sources[0].options.warn);
  if (entries.empty()) return;
  // Names keep the order of the files, and controls ascend, so that a sweep reads in order.
  std::ranges::sort(entries, {}, [](const Entry& entry) {
    return std::tie(entry.group_rank, entry.sequence_rank, *entry.condition);
  });
  for (const Entry& entry : entries) {
    if (data.conditions.empty() || data.conditions.back() != *entry.condition)
      data.conditions.push_back(*entry.condition);
    *entry.place = static_cast<std::uint32_t>(data.conditions.size() - 1);
  }
  for (std::size_t k = 0; k < sources.size(); ++k) {
    const auto renumber = [&](auto& row) {
      row.setting.condition = places[k][row.setting.condition];
    };
    std::ranges::for_each(sources[k].expectations, renumber);
    std::ranges::for_each(sources[k].outcomes, renumber);
  }
}

}  // namespace takens::io
