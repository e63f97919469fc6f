#include "io/formats/json_rows.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "takens/text.hpp"

namespace takens::io {
namespace {

/// How many lists deep a value goes, and what lies at the bottom.
std::pair<std::size_t, const Json*> descend(const Json& value) {
  std::size_t depth = 0;
  const Json* inner = &value;
  for (; inner->is(Json::Kind::array) && !inner->items.empty(); ++depth) inner = &inner->items[0];
  return {depth + (inner->is(Json::Kind::array) ? 1 : 0), inner};
}

bool is_absent(const Json& value) {
  return value.is(Json::Kind::null) ||
         (value.is(Json::Kind::string) && text::is_missing(text::trim(value.text)));
}

}  // namespace

void JsonRows::place_members(const Json& object) {
  for (const std::size_t column : places_) cells_[column] = nullptr;
  places_.resize(object.items.size(), header_.size());
  for (std::size_t i = 0; i < places_.size(); ++i) {
    const Json& member = object.items[i];
    if (places_[i] >= header_.size() || header_[places_[i]] != member.key) {
      const auto [place, is_new] = column_named_.try_emplace(member.key, header_.size());
      if (is_new) header_.push_back(member.key);
      cells_.resize(header_.size());
      places_[i] = place->second;
    }
    if (cells_[places_[i]] != nullptr)
      source_.fail(member.line, text::quote(member.key) + " is given twice");
    cells_[places_[i]] = &member;
  }
}

void JsonRows::add(const Json& object, Decoder decoder) {
  objects_.push_back(&object);
  if (decoder) decoders_[&object] = std::move(decoder);
  place_members(object);
  has_histograms_.resize(header_.size());
  for (const std::size_t column : places_) {
    if (descend(*cells_[column]).second->is(Json::Kind::object)) has_histograms_[column] = true;
  }
}

void JsonRows::add_part(const Json& object, Part part) {
  add(object);
  parts_[&object] = std::move(part);
}

std::string JsonRows::part_of(std::string_view basis) const {
  const auto part = parts_.find(objects_[next_ - 1]);
  return part != parts_.end() ? part->second(basis) : std::string(basis);
}

bool JsonRows::next() {
  if (next_ == objects_.size()) return false;
  inner_line_ = 0;
  place_members(*objects_[next_++]);
  return true;
}

void JsonRows::rewind() {
  next_ = 0;
  inner_line_ = 0;
}

std::size_t JsonRows::line() const {
  return inner_line_ > 0 ? inner_line_ : objects_[next_ > 0 ? next_ - 1 : 0]->line;
}

bool JsonRows::missing(std::size_t column) const {
  return cells_[column] == nullptr || is_absent(*cells_[column]);
}

std::string_view JsonRows::text(std::size_t column) const {
  return cells_[column] != nullptr ? text::trim(cells_[column]->text) : std::string_view();
}

double JsonRows::number_of(const Json& value, const std::string& name) const {
  if (value.is(Json::Kind::number)) return value.number;
  const auto number = value.is(Json::Kind::string) ? text::to_number(value.text) : std::nullopt;
  if (number) return *number;
  source_.fail(value.line,
               fmt::format("the value of {} is not a finite number", text::quote(name)));
}

bool JsonRows::read_histogram(std::size_t column, const std::string& basis,
                              const TakeOutcome& take) {
  const Json& histogram = *cells_[column];
  if (!histogram.is(Json::Kind::object)) return false;
  const auto decoder = decoders_.find(objects_[next_ - 1]);
  for (const Json& outcome : histogram.items) {
    inner_line_ = outcome.line;
    const auto value =
        is_absent(outcome) ? std::nullopt : std::optional(number_of(outcome, outcome.key));
    take(decoder != decoders_.end() ? decoder->second(outcome, basis) : outcome.key, value,
         outcome.line);
  }
  return true;
}

void JsonRows::unfold(std::span<const Use> uses, const std::function<void()>& read) {
  std::vector<std::size_t> lists;
  for (const std::size_t column : places_) {
    if (uses[column] != Use::ignored && cells_[column]->is(Json::Kind::array))
      lists.push_back(column);
  }
  unfold_lists(lists, uses, read);
}

/// Takes the outermost axis off the lists that are deepest.
void JsonRows::unfold_lists(const std::vector<std::size_t>& lists, std::span<const Use> uses,
                            const std::function<void()>& read) {
  std::size_t deepest = 0;
  std::vector<std::size_t> outermost;
  for (const std::size_t column : lists) {
    const std::size_t depth = descend(*cells_[column]).first;
    if (depth > deepest) outermost.clear();
    deepest = std::max(deepest, depth);
    if (depth == deepest) outermost.push_back(column);
  }
  if (deepest == 0) return read();
  // The innermost list of single shots is no axis, where it goes deeper than all the others.
  if (deepest > 1 && outermost.size() == 1 && uses[outermost[0]] == Use::each_shot) {
    for (const std::size_t column : lists) {
      if (descend(*cells_[column]).first == deepest - 1) outermost.push_back(column);
    }
  }
  const std::size_t length = common_length(outermost, uses);
  std::vector<const Json*> whole;
  whole.reserve(outermost.size());
  for (const std::size_t column : outermost) whole.push_back(cells_[column]);
  for (std::size_t i = 0; i < length; ++i) {
    for (std::size_t k = 0; k < outermost.size(); ++k) {
      const Json& item = whole[k]->items[whole[k]->items.size() == 1 ? 0 : i];
      cells_[outermost[k]] = &item;
      if (uses[outermost[k]] == Use::result) inner_line_ = item.line;
    }
    unfold_lists(lists, uses, read);
  }
  for (std::size_t k = 0; k < outermost.size(); ++k) cells_[outermost[k]] = whole[k];
}

std::size_t JsonRows::common_length(const std::vector<std::size_t>& lists,
                                    std::span<const Use> uses) const {
  const auto length_of = [&](std::size_t column) { return cells_[column]->items.size(); };
  const std::size_t longest = std::ranges::max(lists, {}, length_of);
  const std::size_t length = length_of(longest);
  const auto is_result = [&](std::size_t column) {
    return uses[column] == Use::result || uses[column] == Use::each_shot;
  };
  bool is_described = uses[longest] == Use::each_shot && descend(*cells_[longest]).first == 1;
  for (const std::size_t column : lists) {
    if (length_of(column) != length && length_of(column) != 1) {
      source_.fail(cells_[column]->line,
                   fmt::format("{} has {} entries where {} has {}; give them the same shape",
                               text::quote(header_[column]), length_of(column),
                               text::quote(header_[longest]), length));
    }
    is_described |= uses[column] == Use::setting && length_of(column) == length;
  }
  if (length <= 1) return length;
  if (!is_described) {
    source_.fail(cells_[longest]->line,
                 fmt::format("{} has {} entries along an axis, and nothing says how they differ; "
                             "give the time, state, basis or observable as a list of that shape",
                             text::quote(header_[longest]), length));
  }
  // One result for many settings would count many times.
  for (const std::size_t column : places_) {
    const bool is_spread = std::ranges::count(lists, column) > 0 && length_of(column) == length;
    if (is_result(column) && !is_spread && !missing(column)) {
      source_.fail(
          cells_[column]->line,
          fmt::format("{} has {} entries, but {} has one; give a result for each",
                      text::quote(header_[longest]), length, text::quote(header_[column])));
    }
  }
  return length;
}

}  // namespace takens::io
