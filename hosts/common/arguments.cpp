#include "common/arguments.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/program_options.hpp>
#include <sstream>

#include "takens/error.hpp"
#include "takens/framework/output.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

namespace po = boost::program_options;
using Texts = std::vector<std::string>;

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
                                [&](const Flag& flag) { return word == "--" + flag.long_name(); });
  };
  const auto flag = named(words[0]);
  if (flag == flags.end() || flag->value.empty()) return {};
  if (named(words[1]) != flags.end()) {
    throw InputError(fmt::format("{} needs a value: {} {}", words[0], words[0], flag->value));
  }
  std::vector<po::option> options;
  auto word = words.begin() + 1;
  do {
    options.emplace_back(flag->long_name(), Texts{*word}).original_tokens = {words[0], *word};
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
    const auto flag = std::ranges::find(flags, option.string_key, &Flag::long_name);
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
  for (const Flag& flag : flags) names.push_back("--" + flag.long_name());
  return fmt::format("{}", fmt::join(names, " "));
}

std::string help_pointer(const Syntax& syntax) {
  return fmt::format("(see: {})", syntax.help.empty() ? syntax.program + " --help" : syntax.help);
}

/// Runs one of Boost's parsers, and words its errors. They begin with `place`.
template <class Parse>
Arguments::Values parsed(const Syntax& syntax, const std::string& place, Parse parse) {
  try {
    return collected(parse(described(syntax.flags)), syntax.flags);
  } catch (const po::unknown_option& error) {
    throw InputError(fmt::format("{}{}; the options of {} are {} {}", place, error.what(),
                                 syntax.program, names_of(syntax.flags), help_pointer(syntax)));
  } catch (const po::too_many_positional_options_error&) {
    throw InputError(fmt::format("{} takes only options, and a word belongs to none {}",
                                 syntax.program, help_pointer(syntax)));
  } catch (const po::error& error) {
    throw InputError(fmt::format("{}{} {}", place, error.what(), help_pointer(syntax)));
  }
}

Arguments::Values values_in(const Syntax& syntax, const Texts& words) {
  po::positional_options_description positional;
  if (!syntax.operand.empty()) positional.add(syntax.operand.c_str(), -1);
  int style = po::command_line_style::default_style;
  if (!syntax.allows_abbreviations) style &= ~po::command_line_style::allow_guessing;
  return parsed(syntax, "", [&](const po::options_description& options) {
    return po::command_line_parser(words)
        .options(options)
        .positional(positional)
        .style(style)
        .extra_style_parser(
            [&](Texts& rest) { return take_value(syntax.flags, syntax.operand.empty(), rest); })
        .run();
  });
}

}  // namespace

Arguments::Arguments(const Syntax& syntax, Values values, Inputs& inputs)
    : spell_(syntax.spell), see_help_(help_pointer(syntax)), values_(std::move(values)) {
  if (has("config")) add_config(syntax, inputs);
}

Arguments::Arguments(const Syntax& syntax, const Texts& words, Inputs& inputs)
    : Arguments(syntax, values_in(syntax, words), inputs) {}

void Arguments::add_config(const Syntax& syntax, Inputs& inputs) {
  std::istringstream file(inputs.read(text("config")));
  const auto parse = [&](const po::options_description& options) {
    return po::parse_config_file(file, options);
  };
  for (const auto& [name, values] : parsed(syntax, text("config") + ": ", parse)) {
    const bool adds = syntax.config_adds_to_lists &&
                      std::ranges::find(syntax.flags, name, &Flag::long_name)->repeats;
    if (adds || !has(name)) std::ranges::copy(values, std::back_inserter(values_[name]));
  }
}

Texts Arguments::texts(const std::string& name) const {
  return has(name) ? values_.at(name) : Texts{};
}

std::string Arguments::text(const std::string& name) const {
  return has(name) ? values_.at(name).back() : "";
}

std::string Arguments::required(const std::string& name) const {
  if (!has(name)) throw InputError(fmt::format("{} is missing {}", spell_(name, ""), see_help_));
  return text(name);
}

void Arguments::refuse(const std::string& name, const std::string& expected) const {
  throw InputError(fmt::format("{}: expected {}", spell_(name, text(name)), expected));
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
  if (value.empty()) return fmt::format("--{}", name);
  const bool is_quoted = value.starts_with('\'');
  return fmt::format("--{} {}", name, is_quoted ? value : shell_line({std::string(value)}));
}

}  // namespace takens
