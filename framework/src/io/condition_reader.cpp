#include "io/condition_reader.hpp"

#include <fmt/format.h>

#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::io {

ConditionReader::ConditionReader(Header& header)
    : header_(header), source_(header.source()), sequence_(header.candidates(Role::sequence)) {
  const ReadOptions& options = source_.options;
  const auto require = [&](const Slot& slot, const std::string& name, const char* option) {
    if (slot.empty()) {
      header.fail_for_lack(fmt::format("{} names {}, but there is no such column",
                                       option_text(option), text::quote(name)),
                           "Correct the name, or add the column");
    }
    if (slot.size() > 1 && header.overlap(slot, slot)) header.fail_for_tie(slot[0], slot[1], name);
  };
  for (const std::string& name : options.controls) {
    Slot& slot = controls_.emplace_back(header.candidates(Role::control));
    std::erase_if(slot, [&](std::size_t column) { return header.meaning(column).label != name; });
    require(slot, name, "control");
  }
  if (!options.by.empty()) {
    for (std::size_t column = 0; column < header.size(); ++column) {
      if (is_column(options.by, header.name(column), header.rows().header()))
        group_.push_back(column);
    }
    require(group_, options.by, "by");
  }
  if (!sequence_.empty()) require(sequence_, "sequence", "sequences");
  reads_any_ = !controls_.empty() || !group_.empty() || !options.sequences_file.empty();
}

void ConditionReader::mark(std::vector<Use>& uses) const {
  std::vector<Slot> slots = controls_;
  slots.insert(slots.end(), {sequence_, group_});
  for (const Slot& slot : slots) {
    for (const std::size_t column : slot) uses[column] = Use::setting;
  }
}

std::string ConditionReader::label(std::size_t column) const {
  const Rows& rows = header_.rows();
  return rows.text(column).empty() ? fmt::format("{}", rows.number(column))
                                   : std::string(rows.text(column));
}

std::uint32_t ConditionReader::read(bool is_timed) {
  if (!reads_any_) return 0;
  const Rows& rows = header_.rows();
  const auto filled = [&](const Slot& slot) {
    const auto column = header_.filled(slot);
    if (!column)
      source_.fail(rows.line(), header_.listed(slot) + " is empty; give it in every row");
    return *column;
  };
  Condition condition{.is_timed = is_timed};
  // Adding 0 makes -0 the same setting as 0.
  for (const Slot& slot : controls_) condition.controls.push_back(rows.number(filled(slot)) + 0.0);
  if (const auto column = header_.filled(sequence_)) condition.sequence = label(*column);
  if (!group_.empty()) condition.group = label(filled(group_));
  return add(std::move(condition));
}

void ConditionReader::note_group() {
  if (const auto column = header_.filled(group_))
    add({.controls = std::vector<double>(controls_.size()),
         .is_timed = false,
         .group = label(*column)});
}

std::uint32_t ConditionReader::add(Condition condition) {
  const auto [place, is_new] = source_.conditions.try_emplace(
      std::move(condition),
      Source::Seen{static_cast<std::uint32_t>(source_.conditions.size()), header_.rows().line()});
  return place->second.index;
}

}  // namespace takens::io
