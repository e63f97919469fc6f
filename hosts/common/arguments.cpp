#include "common/arguments.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/program_options.hpp>
#include <sstream>

#include "takens/error.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

namespace po = boost::program_options;
using Texts = std::vector<std::string>;

std::string long_name(const Flag& flag) { return flag.name.substr(0, flag.name.find(',')); }

po::options_description described(const std::vector<Flag>& flags) {
  po::options_description options("Options", 100, 50);
  for (const Flag& flag : flags) {
    auto* value = po::value<Texts>()->value_name(flag.value);
    options.add_options()(flag.name.c_str(), flag.value.empty() ? value->zero_tokens() : value,
                          flag.help.c_str());
  }
  return options;
}

/// Such as `-+` or `-y`, which no option looks like.
bool may_be_state(const std::string& word) {
  return word.find_first_not_of("01+-rlxyzi") == std::string::npos;
}

/// Takes the word after an option as its value, whatever it looks like: `--state -+`, `--state --`.
/// With `takes_lists`, an option that repeats also takes the further words before the next option.
std::vector<po::option> take_value(const std::vector<Flag>& flags, bool takes_lists, Texts& words) {
  if (words.size() < 2 || !words[0].starts_with("--")) return {};
  const auto named = [&](const std::string& word) {
    return std::ranges::find_if(flags,
                                [&](const Flag& flag) { return word == "--" + long_name(flag); });
  };
  const auto flag = named(words[0]);
  if (flag == flags.end() || flag->value.empty()) return {};
  if (named(words[1]) != flags.end()) {
    throw InputError(fmt::format("{} needs a value: {} {}", words[0], words[0], flag->value));
  }
  std::vector<po::option> options;
  auto word = words.begin() + 1;
  do {
    options.emplace_back(long_name(*flag), Texts{*word}).original_tokens = {words[0], *word};
    ++word;
  } while (takes_lists && flag->repeats && word != words.end() &&
           (!word->starts_with('-') || may_be_state(*word)));
  words.erase(words.begin(), word);
  return options;
}

std::map<std::string, Texts> collected(const po::parsed_options& parsed,
                                       const std::vector<Flag>& flags) {
  std::map<std::string, Texts> values;
  for (const po::option& option : parsed.options) {
    const auto flag = std::ranges::find(flags, option.string_key, long_name);
    if (values.contains(option.string_key) && !flag->repeats && !flag->value.empty()) {
      throw InputError(option.position_key >= 0
                           ? fmt::format("'{}' is one word too many", option.value.at(0))
                           : fmt::format("--{} is given twice", option.string_key));
    }
    const std::string value = option.value.empty() ? "true" : option.value[0];
    if (flag->value.empty() && value != "true" && value != "1" && value != "yes" && value != "on" &&
        !value.empty()) {
      if (value == "false" || value == "0" || value == "no" || value == "off") continue;
      throw InputError(fmt::format("{} = {}: expected true or false", option.string_key, value));
    }
    values[option.string_key].push_back(value);
  }
  return values;
}

std::string names_of(const std::vector<Flag>& flags) {
  Texts names;
  names.reserve(flags.size());
  for (const Flag& flag : flags) names.push_back("--" + long_name(flag));
  return fmt::format("{}", fmt::join(names, " "));
}

}  // namespace

Arguments::Arguments(const Syntax& syntax, const Texts& words, Inputs& inputs)
    : program_(syntax.program) {
  const std::vector<Flag>& flags = syntax.flags;
  const po::options_description options = described(flags);
  po::positional_options_description positional;
  if (!syntax.operand.empty()) positional.add(syntax.operand.c_str(), -1);
  int style = po::command_line_style::default_style;
  if (!syntax.allows_abbreviations) style &= ~po::command_line_style::allow_guessing;
  std::string place;
  try {
    values_ = collected(po::command_line_parser(words)
                            .options(options)
                            .positional(positional)
                            .style(style)
                            .extra_style_parser([&](Texts& rest) {
                              return take_value(flags, syntax.operand.empty(), rest);
                            })
                            .run(),
                        flags);
    if (!has("config")) return;
    place = text("config") + ": ";
    std::istringstream file(inputs.read(text("config")));
    for (const auto& [name, values] : collected(po::parse_config_file(file, options), flags)) {
      const bool adds =
          syntax.config_adds_to_lists && std::ranges::find(flags, name, long_name)->repeats;
      if (adds || !has(name)) std::ranges::copy(values, std::back_inserter(values_[name]));
    }
  } catch (const po::unknown_option& error) {
    throw InputError(fmt::format("{0}{1}; the options of {2} are {3} (see: {2} --help)", place,
                                 error.what(), program_, names_of(flags)));
  } catch (const po::too_many_positional_options_error&) {
    throw InputError(fmt::format(
        "{0} takes only options, and a word belongs to none (see: {0} --help)", program_));
  } catch (const po::error& error) {
    throw InputError(fmt::format("{}{} (see: {} --help)", place, error.what(), program_));
  }
}

Texts Arguments::texts(const std::string& name) const {
  return has(name) ? values_.at(name) : Texts{};
}

std::string Arguments::text(const std::string& name) const {
  return has(name) ? values_.at(name).back() : "";
}

std::string Arguments::required(const std::string& name) const {
  if (!has(name)) throw InputError(fmt::format("--{} is missing (see: {} --help)", name, program_));
  return text(name);
}

void Arguments::refuse(const std::string& name, const std::string& expected) const {
  throw InputError(fmt::format("--{} {}: expected {}", name, text(name), expected));
}

std::optional<double> Arguments::number(const std::string& name, const char* expected) const {
  if (!has(name)) return std::nullopt;
  if (const auto value = takens::text::to_number(text(name))) return value;
  refuse(name, expected);
}

std::optional<std::uint64_t> Arguments::count(const std::string& name, std::uint64_t least) const {
  if (!has(name)) return std::nullopt;
  if (const auto value = takens::text::to_count(text(name)); value && *value >= least) return value;
  refuse(name, fmt::format("a whole number from {} to 9e15", least));
}

std::string help_of(const std::vector<Flag>& flags) {
  std::ostringstream text;
  text << described(flags);
  return text.str();
}

std::string spell_flag(std::string_view name, std::string_view value) {
  return fmt::format("--{}{}{}", name, value.empty() ? "" : " ", value);
}

}  // namespace takens
