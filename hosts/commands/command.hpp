#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "common/arguments.hpp"
#include "takens/framework/design_result.hpp"
#include "takens/framework/fit.hpp"
#include "takens/framework/study_result.hpp"

/// The commands with their options, as the command line and Python both offer them.
namespace takens::commands {

using MakeText = std::function<std::string()>;

/// A file that an option such as --json asks for.
struct Output {
  std::string option;
  MakeText make;
};

/// What a command has made. The host delivers it.
struct Answer {
  template <class Value>
  using Shared = std::shared_ptr<const Value>;

  std::variant<std::monostate, Shared<Result>, Shared<GroupResults>, Shared<Dataset>,
               Shared<Design>, Shared<StudyResult>>
      value;
  /// For standard output. May be empty.
  MakeText summary;
  /// All that it can write, whether asked for or not.
  std::vector<Output> files;
  /// It has a finding, and --strict is given.
  bool fails_strict = false;
  /// A fit in it was cut short. The host itself knows whether a stop is requested.
  bool is_interrupted = false;
  /// What the user should know of a value that has no place for it.
  std::vector<std::string> notes;
};

/// What a command works with.
struct Call {
  const Arguments& arguments;
  const Registry& registry;
  Inputs& inputs;
  /// All words of the command line.
  std::vector<std::string> words;
  /// Called once the work begins that a stop would end with a partial result. May be empty.
  std::function<void()> on_stoppable;

  std::uint64_t seed() const { return arguments.count("seed").value_or(0); }
  Order order() const;
  /// Those of --states, if it is given.
  StateFile states() const;
  /// From --readout, --time-offset, --prep-error and --prep-rotation.
  Apparatus apparatus(std::size_t qubits) const;
  /// From --set, --bound and --prior.
  Constraints constraints() const;
  /// From --signal.
  bool has_signals() const;
  /// Under MPI, waits for the other ranks. Throws if one has failed, or has read other input.
  void agree() const;
  /// Throws InputError, before the work, if the files of these options can't all be written.
  void check_outputs(const std::vector<std::string>& options) const;
  /// check_outputs(), and then on_stoppable().
  void begin_work(const std::vector<std::string>& outputs) const;
  /// Writes one output, and returns why it failed, if it did.
  std::optional<std::string> try_to_write(const std::string& path, const MakeText& make) const;
};

struct Command {
  std::string name;
  std::string synopsis;  ///< what follows the name in the usage line
  std::string summary;
  /// Besides those that all commands have.
  std::vector<Flag> flags;
  /// The flag that stands for words without one; empty if there is none.
  std::string operand;
  Answer (*run)(const Call&) = nullptr;

  /// With those that all commands have.
  std::vector<Flag> all_flags() const;
};

Command fit_command();
Command simulate_command();
Command design_command();
Command study_command();
Command plugins_command();

/// The count of --threads, within reason.
std::size_t threads_of(const Arguments& arguments, std::size_t otherwise = 0);

/// What the options of `fit` say.
Dataset data_to_fit(const Call& call);
FitOptions fit_options(const Call& call, std::size_t qubits);
/// Those of --observable and --basis, as `simulate` takes them.
std::vector<NamedMeasurement> measurements_of(const Call& call, const Notation& notation);

/// Flags that several commands have.
namespace flags {
inline const Flag states{"states", "FILE", "named states: a CSV of state,index,re,im"};
inline const Flag order{"order", "ORDER", "standard (qubit 0 at the left) or qiskit"};
inline const Flag qubits{"qubits", "N", "the number of qubits, where the labels leave it open"};
inline const Flag set{"set", "NAME=EXPR",
                      "fix, tie, sweep or drive a parameter, as in 'X = g*amp/2'", true};
inline const Flag bound{"bound", "NAME=LO..HI", "keep a fitted parameter within a range", true};
inline const Flag prior{"prior", "NAME=MEAN+-SIGMA", "what is known of a fitted parameter", true};
inline const Flag sequences{"sequences", "FILE",
                            "pulse sequences: a CSV of sequence,duration,gate,angle and controls"};
inline const Flag json{"json", "FILE", "write the result as JSON; - is standard output"};
inline const Flag strict{"strict", "", "fail if there is a finding; the exit status is 3"};
inline const Flag report{"report", "FILE", "write a report: one HTML page"};
}  // namespace flags

}  // namespace takens::commands
