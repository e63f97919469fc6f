#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "takens/framework/dataset.hpp"
#include "takens/framework/inputs.hpp"

/// The file formats. Every reader throws InputError with the file, line and cause.
namespace takens {

using Warn = std::function<void(const std::string&)>;

/// The states of a `state,index,re,im` file. Amplitudes left out are 0, so the number of qubits
/// may be known only later.
class TAKENS_API StateFile {
 public:
  /// No named states: labels only.
  StateFile() = default;
  StateFile(Inputs& inputs, const std::string& path);

  /// The qubits of a label, or the fewest that a named state needs. Throws InputError, listing the
  /// names, for text that is neither. A name in the file wins over a label.
  std::size_t width(const std::string& name) const;
  bool has(const std::string& name) const;
  /// Whether width() is the very number of qubits: the text is a label, or every state in the file
  /// lists all its amplitudes.
  bool fixes_qubits(const std::string& name) const;
  /// A named state or a label, with or without `|…>`, in the user's qubit order.
  State resolve(const std::string& name, const Notation& notation) const;

 private:
  /// The file's own spelling of a name, or null.
  const std::string* find(const std::string& name) const;

  std::string path_;
  /// An index of any size: the number of its binary digits, and those digits. 0 has none.
  using Index = std::pair<std::size_t, std::string>;
  std::map<std::string, std::map<Index, Complex>> amplitudes_;
  bool omits_zeros_ = false;
};

struct ReadOptions {
  Order order = Order::standard;
  /// The file of named states, if any.
  std::string states_file;
  /// The state of data that have no `state` column.
  std::string state;
  /// The number of qubits, where the user gave it. Otherwise the labels tell.
  std::optional<std::size_t> qubits;
  /// Names for the `observable` column. Each is built once the notation is known.
  std::map<std::string, std::function<Measurement(const Notation&)>> observables;
  /// If it is empty, warnings go to the current call; see CallOptions.
  Warn warn;
  /// Builds an observable that the data give as a spec, such as `direction:qubit=0,x=1`.
  /// May be empty.
  std::function<Measurement(const std::string&, const Notation&)> observable_from_spec;
  /// The basis of data that have no `basis` or `observable` column. For one qubit it is Z if empty.
  std::string basis;
  /// Roles for columns and JSON members, by their names. A role is a name that a column could have
  /// had, such as `time_ns`, `population` or `ZZ`, or else `ignore`.
  std::map<std::string, std::string> columns;
  /// Values are signals, whose gain and baseline are to be fitted.
  bool values_are_signals = false;
  /// The columns that hold controls.
  std::vector<std::string> controls;
  /// The file that defines the names in the column `sequence`, if any.
  std::string sequences_file;
  /// The column that holds Condition::group, if any.
  std::string by;
};

/// CSV, JSON and Qiskit results, gzipped or not and in any mix, as one data set.
TAKENS_API Dataset read_data(Inputs& inputs, const std::vector<std::string>& paths,
                             const ReadOptions& options = {});

/// A CSV of `sequence,duration`, which may also have `gate`, `angle` and controls.
TAKENS_API Sequences read_sequences(Inputs& inputs, const std::string& path);

/// The name and the values of a control: `amp=0.1+0.2`, or `amp=0..1:21` for 21 even ones.
TAKENS_API std::pair<std::string, std::vector<double>> read_control(const std::string& text);

/// Long CSV with 17 significant digits, which read_data() reads back. Outcomes are written as
/// counts where they have shots, and as probabilities otherwise.
TAKENS_API std::string to_csv(const Dataset& data);
/// The counts JSON. Throws InputError unless all records are counts.
TAKENS_API std::string to_counts_json(const Dataset& data);

struct HamiltonianFile {
  /// The qubits that it spans.
  std::size_t qubits = 0;
  /// False if it has only sparse labels, and so suits any larger system too.
  bool fixes_qubits = true;
  /// Merged, in the standard order, without the identity.
  PauliSum terms;
  /// From a result: its time unit, and its parameters by name.
  std::string time_unit;
  std::map<std::string, double> parameters;
  /// The order of its labels, which may stand in the names of parameters too.
  Order order = Order::standard;
  /// Whether some of those parameters are rates of dissipation.
  bool has_rates = false;
};

/// A CSV of `pauli,coefficient`, a result JSON (in the order that it records), or OpenFermion text.
TAKENS_API HamiltonianFile read_hamiltonian(Inputs& inputs, const std::string& path, Order order);

/// `P10,P01` for every qubit, or a file of `qubit,p10,p01`. One entry a qubit.
TAKENS_API std::vector<ReadoutError> read_readout(Inputs& inputs, const std::string& text_or_path,
                                                  std::size_t qubits);

/// The seconds in a time unit, such as 1e-6 for "us". Nothing for an unknown or empty one.
TAKENS_API std::optional<double> seconds_in(const std::string& time_unit);

}  // namespace takens
