#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "takens/framework/fit.hpp"

namespace takens {

/// How a trial draws a parameter.
struct Draw {
  enum class Law { fixed, normal, uniform, log_uniform };
  Law law = Law::normal;
  double first = 0;   ///< the value, the mean or the lower end
  double second = 1;  ///< the standard deviation or the upper end
  bool has_either_sign = false;
};

/// Measurements that share a schedule.
struct MeasurementGroup {
  std::vector<std::string> observables;
  std::vector<std::string> bases;
  std::vector<std::string> schedules;  ///< each trial takes one; there may be none with sequences
  std::optional<Draw> delay;           ///< added to every time
};

/// The imperfections that a trial's data have.
struct TrueApparatus {
  std::optional<Draw> readout;  ///< each of a qubit's two errors
  std::optional<Draw> time_offset;
  std::optional<Draw> prep_rotation;  ///< the angle by which each qubit starts off, about any axis
  std::optional<Draw> prep_error;
};

/// Of some parameters, only a few that are chosen at random are drawn. The others are 0.
struct FewTerms {
  std::size_t fewest = 0;
  std::size_t most = 0;
  /// Their names or families. All frequencies if it is empty.
  std::vector<std::string> among;
  Draw size;
};

/// One fit of a trial.
struct FitRecipe {
  FitOptions options;
  /// The fit is told the true values of these.
  bool knows_readout = false;
  bool knows_time_offset = false;
  bool knows_prep_error = false;
};

/// One arm of a study file, with what it shares with the others filled in.
struct Protocol {
  std::string name;
  std::size_t qubits = 0;
  std::string true_model;
  /// By a parameter's name, that name without its index, or `*`.
  std::map<std::string, Draw> draws;
  std::vector<std::string> states;
  std::vector<MeasurementGroup> groups;
  TrueApparatus apparatus;
  /// If set, the unit of all times is this share of the longest step that resolves the truth.
  std::optional<Draw> nyquist_share;
  Draw shots{Draw::Law::fixed};
  double sigma = 0;
  /// Each stage starts from the result of the one before.
  std::vector<FitRecipe> stages;
  bool history = true;
  /// As in Simulation.
  std::vector<std::string> set;
  std::vector<std::pair<std::string, std::vector<double>>> controls;
  Sequences sequences;
  bool has_signals = false;
  std::optional<FewTerms> few_terms;
  /// If there are any, each trial takes one as `qubits`.
  std::vector<std::size_t> sizes;
  /// 0 for as many as the study has.
  std::size_t trials = 0;
};

struct StudyFile {
  std::string summary;
  std::size_t trials = 100;
  double tolerance = 1e-8;
  std::vector<Protocol> arms;
};

/// `name` is for messages. Throws InputError.
StudyFile read_study(const std::string& name, const std::string& text);

}  // namespace takens
