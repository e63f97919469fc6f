#include "io/json_tree.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <utility>

#include "takens/error.hpp"
#include "takens/parallel.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

constexpr std::size_t deepest = 100;

/// Hands the text to the parser, and leaves a mark at how far it has read.
struct Tracker {
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  const char* at;
  const char** mark;

  reference operator*() const { return *at; }
  Tracker& operator++() {
    *mark = ++at;
    return *this;
  }
  bool operator==(const Tracker& other) const { return at == other.at; }
};

/// Receives the events of nlohmann's parser, whose own tree has no lines and drops repeated keys.
class Builder {
 public:
  Builder(const std::string& name, std::string_view text)
      : name_(name), read_(text.data()), counted_(read_), end_(read_ + text.size()) {}

  std::vector<Json> parse() {
    open_.emplace_back();
    while (!text::trim({read_, end_}).empty()) {
      nlohmann::json::sax_parse(Tracker{read_, &read_}, Tracker{end_, &read_}, this,
                                nlohmann::json::input_format_t::json, false, true);
      const Json& value = open_.back().items.back();
      if (!value.is(Json::Kind::array) && !value.is(Json::Kind::object)) {
        fail("there is stray text after the JSON");
      }
    }
    return std::move(open_.back().items);
  }

  bool null() { return add(Json::Kind::null); }
  bool boolean(bool value) { return add(Json::Kind::boolean, 0, value ? "true" : "false"); }
  bool number_integer(std::int64_t value) { return whole(value); }
  bool number_unsigned(std::uint64_t value) { return whole(value); }
  bool number_float(double value, const std::string& text) {
    // pandas writes the outcome 1 as 1.0, in a column that has gaps.
    return add(Json::Kind::number, value, text.ends_with(".0") ? text : "");
  }
  bool string(const std::string& value) { return add(Json::Kind::string, 0, value); }
  static bool binary(const nlohmann::json::binary_t& /*value*/) { return false; }
  bool key(const std::string& name) {
    key_ = name;
    return true;
  }
  bool start_object(std::size_t /*size*/) { return open(Json::Kind::object); }
  bool start_array(std::size_t /*size*/) { return open(Json::Kind::array); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }

  bool parse_error(std::size_t /*at*/, const std::string& token, const std::exception& error) {
    // Keeps the cause, from "[...] parse error at line 1, column 2: ... - CAUSE; last read: ...".
    std::string_view cause = error.what();
    const std::size_t dash = cause.find(" - ");
    cause.remove_prefix(dash != std::string_view::npos ? dash + 3 : cause.find("] ") + 2);
    cause = cause.substr(0, std::min<std::size_t>(cause.find("; last read"), 100));
    const char* hint = "";
    if (token.ends_with('\'')) hint = "; JSON has double quotes, so write it with json.dump";
    if (token.ends_with('N')) hint = "; JSON has null in place of None";
    fail(fmt::format("bad JSON: {}{}", cause, hint));
  }

 private:
  std::uint32_t line() {
    // After a number the parser has read one character more, which may be a line end.
    const char* const last = std::max(counted_, read_ - 1);
    line_ += std::count(counted_, last, '\n');
    counted_ = last;
    return line_;
  }

  [[noreturn]] void fail(const std::string& cause) {
    throw InputError(fmt::format("{}:{}: {}", name_, line(), cause));
  }

  template <class Whole>
  bool whole(Whole value) {
    return add(Json::Kind::number, static_cast<double>(value), std::to_string(value));
  }

  bool add(Json::Kind kind, double number = 0, std::string text = {}) {
    open_.back().items.push_back({kind, line(), number, std::exchange(key_, {}), std::move(text)});
    return true;
  }

  bool open(Json::Kind kind) {
    if (open_.size() > deepest)
      fail(fmt::format("JSON nested over the limit of {} levels", deepest));
    open_.push_back({kind, line(), 0, std::exchange(key_, {})});
    return true;
  }

  bool close() {
    Json value = std::move(open_.back());
    open_.pop_back();
    open_.back().items.push_back(std::move(value));
    return true;
  }

  const std::string& name_;
  const char* read_;
  const char* counted_;
  const char* end_;
  std::uint32_t line_ = 1;
  std::string key_;
  std::vector<Json> open_;
};

/// Python's json.dump writes NaN and Infinity, which JSON lacks. The first becomes null, and the
/// others text that is no finite number.
std::string without_python_numbers(std::string text) {
  if (text.find("NaN") == std::string::npos && text.find("Infinity") == std::string::npos)
    return text;
  constexpr std::array<std::pair<std::string_view, std::string_view>, 3> words{
      {{"NaN", "null"}, {"Infinity", "\"inf\""}, {"-Infinity", "\"-inf\""}}};
  std::string plain;
  plain.reserve(text.size());
  for (std::string_view rest = text; !rest.empty();) {
    const auto* const word =
        std::ranges::find_if(words, [&](const auto& each) { return rest.starts_with(each.first); });
    std::size_t length = word != words.end() ? word->first.size() : 1;
    if (rest.starts_with("//")) length = rest.find('\n');
    if (rest.starts_with("/*")) length = rest.find("*/");
    if (rest[0] == '"') {
      while (length < rest.size() && rest[length] != '"') length += rest[length] == '\\' ? 2 : 1;
      ++length;
    }
    length = std::min(length, rest.size());
    plain += word != words.end() ? word->second : rest.substr(0, length);
    rest.remove_prefix(length);
  }
  return plain;
}

}  // namespace

const Json* Json::find(std::string_view name) const {
  for (const Json& item : items) {
    if (item.key.size() == name.size() && !item.is(Kind::null) && text::lower(item.key) == name) {
      return &item;
    }
  }
  return nullptr;
}

bool looks_like_json(std::string_view text) {
  while ((text = text::trim(text)).starts_with("//")) {
    text.remove_prefix(std::min(text.find('\n'), text.size()));
  }
  if (text.starts_with('{')) return true;
  if (!text.starts_with('[')) return false;
  // A CSV may begin with a title such as "[run 5]", which is no JSON.
  text = text::trim(text.substr(1));
  return text.empty() || text[0] == '{' || text[0] == '[' || text == "]";
}

std::vector<Json> parse_json(const std::string& name, std::string text) {
  text = without_python_numbers(std::move(text));
  const auto values =
      std::ranges::count_if(text, [](char c) { return c == ',' || c == '[' || c == '{'; });
  require_memory(1.5 * sizeof(Json) * static_cast<double>(values), "reading " + name);
  return Builder(name, text).parse();
}

}  // namespace takens::io
