#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "common/arguments.hpp"
#include "takens/framework/fit.hpp"

namespace takens::cli {

enum class Status { success = 0, failure = 1, bad_input = 2, has_findings = 3, interrupted = 130 };

using MakeText = std::function<std::string()>;

/// A file that an option such as --json asks for.
struct Output {
  std::string option;
  MakeText make;
};

/// What a command works with.
struct Call {
  const Arguments& arguments;
  const Registry& registry;
  Inputs& inputs;
  /// All words of the command line.
  std::vector<std::string> words;

  std::uint64_t seed() const { return arguments.count("seed").value_or(0); }
  Order order() const;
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
  /// Writes the files whose options are given, and the summary. One that fails doesn't keep the
  /// others from being written; then it throws.
  void deliver(std::vector<Output> files, const MakeText& summary) const;
};

struct Command {
  std::string name;
  std::string synopsis;  ///< what follows the name in the usage line
  std::string summary;
  /// Besides those that all commands have.
  std::vector<Flag> flags;
  /// The flag that stands for words without one; empty if there is none.
  std::string operand;
  Status (*run)(const Call&) = nullptr;
};

Command fit_command();
Command simulate_command();
Command design_command();
Command study_command();
Command plugins_command();
Command new_plugin_command();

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
inline const Flag report{"report", "FILE", "write a report: one HTML page"};
}  // namespace flags

}  // namespace takens::cli
