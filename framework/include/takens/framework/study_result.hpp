#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "takens/framework/result.hpp"

namespace takens {

struct Quartiles {
  double lower = 0;
  double median = 0;
  double upper = 0;
};

/// Where a selection differs from the truth.
struct Mistakes {
  std::size_t missed_terms = 0;
  std::size_t invented_terms = 0;
  std::size_t missed_effects = 0;
  std::size_t invented_effects = 0;

  bool has_true_terms() const { return missed_terms + invented_terms == 0; }
  bool has_true_effects() const { return missed_effects + invented_effects == 0; }
};

/// One recipe on one random Hamiltonian.
struct Trial {
  /// |H - truth| / |truth|, over the Pauli coefficients.
  double error = 0;
  double loss = 0;
  /// Noiseless data: the error is at most the study's tolerance. Noisy data: no value is off by
  /// over 5 standard errors.
  bool solved = false;
  /// Off by over 1e-6, or by over 5 standard errors, with no finding.
  bool silently_wrong = false;
  std::vector<std::string> findings;
  /// Where all times are multiples of a step: the error of U(step), up to a phase.
  std::optional<double> step_error;
  /// Where the answer is ambiguous: the least error among it and its alternatives.
  std::optional<double> nearest_error;
  /// The answer, or one of its alternatives, would count as solved.
  bool lists_truth = false;
  /// It is unsolved, and over 1.5 times the size of the truth, as an alias is.
  bool is_too_fast = false;
  /// Only a recipe that ends with a selection has them.
  std::optional<Mistakes> mistakes;
};

/// How the error bars of noisy trials compare with the true errors.
struct Calibration {
  std::size_t intervals = 0;
  /// The share of 95% intervals that hold the truth, and its standard error over trials.
  double coverage = 0;
  double coverage_error = 0;
  /// The rms of error / Cramér–Rao bound, with the bound taken at the truth.
  double scatter = 0;
  /// The share of trials with a misfit.
  double misfits = 0;
};

/// All trials of one recipe.
struct Arm {
  std::string name;
  /// Its specs, in one line.
  std::string recipe;
  std::vector<Trial> trials;
  Quartiles error;
  std::size_t solved = 0;
  std::size_t silently_wrong = 0;
  std::optional<Calibration> calibration;
  /// Over the trials, at each of `iterations`. A trial that has ended keeps its last value.
  std::vector<std::size_t> iterations;
  std::vector<Quartiles> error_history;
  std::vector<Quartiles> loss_history;
};

struct StudyResult {
  std::string name;
  std::string summary;
  double tolerance = 0;
  std::vector<Arm> arms;
  Provenance provenance;
};

}  // namespace takens
