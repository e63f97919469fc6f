#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <functional>
#include <map>
#include "takens/measurement.hpp"
#include "takens/notation.hpp"
#include "takens/state.hpp"

namespace takens {

/// In qubits. It is far beyond any device, and merely building a model of ten times as many
/// takes many seconds.
constexpr std::size_t largest_system = 100'000;

/// Throws InputError for more qubits than that.
TAKENS_API void check_qubit_count(std::size_t qubits);

struct Outcome {
  std::string bits;  ///< '0' or '1' for each measured qubit, in the standard order
  double frequency = 0;
};

/// One row of a sequence, as text. It has a duration or a gate, and the docs on sequences say what
/// the cells may hold.
struct SequenceStep {
  std::string duration;
  std::string gate;
  std::string angle;
  std::vector<std::string> controls;  ///< one for each of Sequences::controls
  std::size_t line = 0;
};

struct Sequences {
  std::string file;       ///< for messages
  std::string time_unit;  ///< of the durations; empty for the data's
  std::vector<std::string> controls;
  std::map<std::string, std::vector<SequenceStep>> steps;  ///< by the name of the sequence
};

/// What the experimenter set for a row, besides its state, measurement and time.
struct Condition {
  std::vector<double> controls;  ///< one for each of Dataset::controls
  std::string sequence;          ///< empty for plain evolution
  /// False if the row has no time, and is measured at the end of its sequence.
  bool is_timed = true;
  std::string group;  ///< see fit_groups()

  auto operator<=>(const Condition&) const = default;
};

/// A signal is baseline + gain · expectation, in any unit. I and Q are two quadratures of one.
enum class Channel : std::uint8_t { calibrated, signal, signal_i, signal_q };

/// What was seen for one state, measurement and time.
struct Record {
  std::size_t state = 0;        ///< into Dataset::states
  std::size_t measurement = 0;  ///< into Dataset::measurements
  double time = 0;

  double value = 0;  ///< of an expectation
  double sigma = 0;  ///< its standard error; 0 if not stated
  double shots = 0;  ///< 0 if not stated

  /// Of a basis: each outcome at most once. A count is frequency · shots.
  std::vector<Outcome> outcomes;
  /// The outcomes left out were not seen. If false, they were not reported, and together they have
  /// what the listed frequencies leave of 1.
  bool complete = true;

  /// Where it was read: a place in Dataset::files, and its first line there. 0 if not from a file.
  std::uint32_t file = 0;
  std::size_t line = 0;
  std::uint32_t condition = 0;  ///< into Dataset::conditions, if there are any
  Channel channel = Channel::calibrated;
  /// The data gave a population, and `value` is 1 - 2 P(1).
  bool is_population = false;
};

struct NamedMeasurement {
  std::string name;  ///< as the user wrote it
  Measurement measurement;
};

/// Measured data, in the standard qubit order whatever `notation` says of the user's.
struct TAKENS_API Dataset {
  Notation notation;
  std::string time_unit;  ///< "s", "ms", "us", "ns", "ps", "fs", another word, or empty
  std::vector<State> states;
  std::vector<NamedMeasurement> measurements;
  /// In any order. Several may share a state, measurement and time.
  std::vector<Record> records;
  /// The names of the files that the records were read from.
  std::vector<std::string> files;
  /// The names of the numbers that were set for each row.
  std::vector<std::string> controls;
  /// Empty if all rows are plain evolution, with no controls.
  std::vector<Condition> conditions;
  Sequences sequences;

  const Condition& condition_of(const Record& record) const;
  /// The records that pass a test, with only the states, measurements and conditions that they use.
  Dataset subset(const std::function<bool(const Record&)>& keeps) const;
  /// The same for the records at these places.
  Dataset subset_at(const std::vector<std::size_t>& places) const;

  /// Adds an expectation value, for programs that build their data in memory. `state` is a product
  /// label or the name of one of `states`; `observable` is a Pauli string. Throws InputError.
  void add(double time, const std::string& state, const std::string& observable, double value,
           double sigma = 0);
};

/// The error of reading one qubit.
struct ReadoutError {
  double p10 = 0;  ///< P(read 1 | 0)
  double p01 = 0;  ///< P(read 0 | 1)
};

}  // namespace takens
