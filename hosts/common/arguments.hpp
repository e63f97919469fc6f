#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "takens/framework/inputs.hpp"

namespace takens {

/// One option of a command.
struct Flag {
  std::string name;   ///< such as "output,o"
  std::string value;  ///< what to call its value in the help; empty for a switch
  std::string help;
  bool repeats = false;

  std::string long_name() const { return name.substr(0, name.find(',')); }
};

/// An option as it is typed: see CallOptions::spell_option.
std::string spell_flag(std::string_view name, std::string_view value);

/// What a program, or one of its commands, accepts.
struct Syntax {
  std::string program;  ///< as typed, such as "takens fit"
  std::vector<Flag> flags;
  /// The flag that stands for words without one; empty if there is none.
  std::string operand;
  /// Takes `--verb` for `--verbose`. An abbreviation breaks when a similar option is added.
  bool allows_abbreviations = false;
  /// A flag that repeats takes its values from the command line and --config together. Otherwise
  /// the command line wins, as for the other flags.
  bool config_adds_to_lists = false;
  /// How the host's users write an option, and how they get help if not with --help.
  std::string (*spell)(std::string_view name, std::string_view value) = spell_flag;
  std::string help;
};

/// The options of one call, with those of its --config file.
class Arguments {
 public:
  /// The texts of each option, by its long name.
  using Values = std::map<std::string, std::vector<std::string>>;

  /// For a host that has no command line. Throws InputError.
  Arguments(const Syntax& syntax, Values values, Inputs& inputs);
  /// `words` follow the name of the program or command. Throws InputError.
  Arguments(const Syntax& syntax, const std::vector<std::string>& words, Inputs& inputs);

  bool has(const std::string& name) const { return values_.contains(name); }
  /// Empty if it isn't given.
  std::string text(const std::string& name) const;
  std::vector<std::string> texts(const std::string& name) const;
  /// These throw InputError for a value of another form.
  std::string required(const std::string& name) const;
  std::optional<double> number(const std::string& name, const char* expected = "a number") const;
  std::optional<std::uint64_t> count(const std::string& name, std::uint64_t least = 0) const;
  [[noreturn]] void refuse(const std::string& name, const std::string& expected) const;
  /// Such as "(see: takens fit --help)".
  const std::string& see_help() const { return see_help_; }

 private:
  void add_config(const Syntax& syntax, Inputs& inputs);

  std::string (*spell_)(std::string_view, std::string_view);
  std::string see_help_;
  Values values_;
};

std::string help_of(const std::vector<Flag>& flags);

}  // namespace takens
