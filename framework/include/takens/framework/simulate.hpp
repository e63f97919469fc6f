#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "takens/framework/fit.hpp"

namespace takens {

/// An experiment on a known system: each measurement, from each state, at each time.
struct Simulation {
  Notation notation;
  std::string time_unit;
  PauliSum hamiltonian;
  /// The model that computes it. Empty for exact evolution of the Hamiltonian's own terms.
  std::string model;
  /// Values of the parameters that H doesn't fix, such as `decay[0]`. `decay` sets all `decay[q]`.
  std::map<std::string, double> parameters;
  /// The same, from a result: those that the model lacks are passed over.
  std::map<std::string, double> recorded_parameters;
  std::vector<State> states;
  std::vector<NamedMeasurement> measurements;
  /// The times, in order; or, if there are none, the spec of a schedule.
  std::vector<double> times;
  std::string schedule;
  Apparatus apparatus;
  /// For each state, measurement and time. With neither shots nor sigma, the data are exact.
  double shots = 0;
  /// Gaussian noise on expectation values.
  double sigma = 0;
  std::uint64_t seed = 0;
  /// If it is empty, warnings go to the current call; see CallOptions.
  Warn warn;

  /// If false, `hamiltonian` is empty, and `parameters` and `constraints` give all of the model.
  bool has_hamiltonian = true;
  /// Bounds and priors matter only to a design.
  Constraints constraints;
  /// Each control with its values. Every combination of them is run.
  std::vector<std::pair<std::string, std::vector<double>>> controls;
  Sequences sequences;
  /// Those to run; empty for all. With sequences, there need be no times.
  std::vector<std::string> sequence_names;
  /// Expectation values come as signals. Their gain is 1 and their baseline 0, unless `parameters`
  /// say otherwise.
  bool has_signals = false;
  /// Gets notes on how the values were computed. May be empty.
  Warn inform;
};

/// Throws InputError for bad input, and PluginError if a plugin fails.
TAKENS_API Dataset simulate(const Simulation& simulation, const Registry& registry, Inputs& inputs);

/// For `each X`, `each Y` or `each Z`, that letter on every qubit. Nothing for any other word.
TAKENS_API std::optional<PauliString> on_each_qubit(const std::string& word, std::size_t qubits);
/// The expectation of each factor by itself.
TAKENS_API std::vector<NamedMeasurement> one_qubit_values(const PauliString& string);

/// What an observable's spec, or a bare Pauli string, measures.
TAKENS_API Measurement observable_measurement(const std::string& spec, const Notation& notation,
                                              const Registry& registry, Inputs& inputs);

}  // namespace takens
