#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "takens/framework/inputs.hpp"
#include "takens/framework/selection.hpp"
#include "takens/jacobian.hpp"
#include "takens/lifetimes.hpp"
#include "takens/notation.hpp"

namespace takens {

/// A fitted parameter.
struct Estimate {
  /// How it is shown. `internal` coordinates mean nothing to the user.
  enum class Unit { frequency, rate, time, probability, number, internal };

  std::string name;
  double value = 0;
  /// Nothing if the data don't determine it, or leave no residuals to estimate the noise from.
  std::optional<double> error;
  std::optional<double> bootstrap_error;
  Unit unit = Unit::frequency;
  /// An expression has brought it in, so its unit is whatever that implies.
  bool is_new = false;
  /// The factor by which `error` was widened to cover a likelihood that is no Gaussian.
  double widening = 1;
};

struct Coefficient {
  PauliString string;
  double value = 0;
  std::optional<double> error;
  std::optional<double> bootstrap_error;
};

struct Finding {
  /// unconverged, underdetermined, ambiguous, unresolved, misfit or truncation
  std::string name;
  /// Plain sentences: what it means here, and how large it is.
  std::string message;
  /// What to try, one sentence each.
  std::vector<std::string> advice;
};

/// A combination of parameters, by name, that leaves the predictions unchanged. Its length is 1.
using BlindDirection = std::vector<std::pair<std::string, double>>;

struct Alternative {
  PauliSum hamiltonian;
  double loss = 0;
  /// As in Result::parameters, with its own error bars.
  std::vector<Estimate> parameters;
  /// The error bar of each term of `hamiltonian`.
  std::vector<std::optional<double>> errors;
};

/// Signs that no measurement of the data's kind can tell, where they are too many to list.
struct Gauge {
  /// Each is a set of parameters whose signs can be reversed together. Any of them combine, so the
  /// answer stands for 2^flips.size() solutions.
  std::vector<std::vector<std::string>> flips;
  /// As many parameters, whose signs are a convention. They settle all the others.
  std::vector<std::string> fixed;
};

/// A value that follows from the parameters, such as T1[0].
struct Derived {
  std::string name;
  double value = 0;
  /// Nothing if the data don't determine it, or only bound it.
  std::optional<double> error;
  /// For a lifetime whose rate may be 0: the limit at two standard errors.
  std::optional<double> lower_limit;
  /// The data leave it free.
  bool is_undetermined = false;
  Estimate::Unit unit = Estimate::Unit::time;
};

/// A row of the data that stands far outside the rest.
struct Outlier {
  std::size_t record = 0;  ///< into Dataset::records
  std::string file;        ///< empty for data in memory
  std::size_t line = 0;
  /// (data - fit) in standard errors, from a fit that it doesn't distort.
  double pull = 0;
};

/// The further measurement that would best tell the alternatives from the answer.
struct Discriminator {
  std::string state;
  std::string observable;
  double time = 0;
  std::vector<double> predictions;  ///< of the answer, then of each alternative
  /// The sequence and the controls, in words. Empty for plain evolution.
  std::string condition;
  bool is_timed = true;
};

struct Goodness {
  double statistic = 0;  ///< χ²-distributed for a sound fit
  std::size_t dof = 0;
  double p_value = 1;
};

/// The times are apart by multiples of `step`, so frequencies are known only modulo 2π / step.
struct Aliasing {
  double step = 0;
  double bandwidth = 0;  ///< π / step: level spacings up to this are told apart
};

/// The error of an approximate model's predictions.
struct Truncation {
  std::string level;  ///< such as "radius 2"
  double error = 0;
};

/// One measured quantity from one state, for a plot.
struct Curve {
  std::string label;
  std::vector<double> times;
  std::vector<double> data;
  std::vector<double> errors;  ///< empty if the data state no noise
  std::vector<double> fitted;
  /// The model between the data. Empty where that is costly or undefined.
  std::vector<double> smooth_times;
  std::vector<double> smooth;
  /// What `times` and `smooth_times` hold instead of the time, such as a control. Empty otherwise.
  std::string axis;
};

/// One measured quantity over a grid of two things that were swept, such as a chevron.
struct Map {
  Curve values;                 ///< with the first of them
  std::string axis;             ///< the second, as in Curve
  std::vector<double> heights;  ///< its value at each point
};

/// One control during one sequence.
struct PulseShape {
  std::string label;
  std::string control;  ///< empty for a sequence of gates alone
  std::vector<double> times;
  std::vector<double> values;
  std::vector<std::pair<double, std::string>> gates;  ///< the time and name of each
};

/// What a report draws besides the numbers. Only FitOptions::plots fills it.
struct Plots {
  std::vector<Curve> curves;   ///< a few dozen at most
  std::size_t all_curves = 0;  ///< how many the data have
  /// Every data value, in no special order. A residual is (data - fitted), in standard errors if
  /// the data state their noise.
  std::vector<double> times;
  std::vector<double> data;
  std::vector<double> fitted;
  std::vector<double> residuals;
  /// (x, y) of each qubit, from the model's geometry or else from its bonds. May be empty.
  std::vector<std::array<double, 2>> positions;
  std::string axis;       ///< as in Curve
  std::vector<Map> maps;  ///< a few at most
  std::size_t all_maps = 0;
  std::vector<PulseShape> pulses;
};

/// What it takes to repeat a run.
struct Provenance {
  std::string version;
  std::uint64_t seed = 0;
  /// Specs with their defaults filled in, and other settings, by option name: model, loss,
  /// optimizer, readout, time_offset, ...
  std::vector<std::pair<std::string, std::string>> settings;
  std::vector<InputFile> inputs;
  /// The words of the command line, unquoted. Empty for a fit in memory.
  std::vector<std::string> command;
};

/// Where a search stood after one iteration.
struct Iteration {
  double loss = 0;
  PauliSum hamiltonian;
};

struct Result {
  Notation notation;
  std::string time_unit;
  std::vector<Coefficient> hamiltonian;
  std::vector<Estimate> parameters;
  /// Row by row over the parameters that aren't internal. NaN for one with no error bar.
  std::vector<double> correlations;
  /// For an underdetermined fit, in the same layout: the covariance across the blind directions.
  /// It holds for combinations that none of them changes, as T2 often is. Empty otherwise.
  std::vector<double> seen_covariance;

  std::vector<Finding> findings;
  /// Sentences on what the fit assumed or did, which are no fault of it.
  std::vector<std::string> notes;
  std::size_t rank = 0;
  std::vector<BlindDirection> undetermined;
  std::vector<Alternative> alternatives;
  std::optional<Discriminator> discriminator;
  std::optional<Goodness> goodness;
  std::optional<Aliasing> aliasing;
  std::optional<Truncation> truncation;

  double loss = 0;
  std::size_t data_values = 0;
  double rms_residual = 0;
  /// The factor by which a misfit has widened the error bars.
  double error_scale = 1;

  /// Why the search ended, in words.
  std::string stop_message;
  std::size_t evaluations = 0;
  /// The user stopped the run: this is the best point so far, with no diagnosis.
  bool interrupted = false;
  /// Only FitOptions::history fills it.
  std::vector<Iteration> history;

  Plots plots;
  Provenance provenance;

  /// How the model's rates make up its lifetimes. Nothing if it doesn't say; the output then goes
  /// by conventional_lifetimes().
  std::optional<std::vector<Lifetime>> lifetimes;
  /// If it is empty, the output derives the lifetimes from the parameters and their correlations.
  std::vector<Derived> derived;
  /// The worst first.
  std::vector<Outlier> outliers;
  /// The values of the controls at which `hamiltonian` is given.
  std::vector<std::pair<std::string, double>> controls;

  /// In place of `correlations` for a large chip, with FitOptions::lists_correlations: those that
  /// aren't negligible, in order of row and column.
  std::vector<Entry> listed_correlations;
  std::optional<Gauge> gauge;
  /// Only FitOptions::select fills it.
  std::optional<Selection> selection;

  PauliSum pauli_sum() const {
    PauliSum sum;
    sum.reserve(hamiltonian.size());
    for (const Coefficient& term : hamiltonian) sum.push_back({term.string, term.value});
    return sum;
  }

  bool has(std::string_view finding) const {
    for (const Finding& found : findings) {
      if (found.name == finding) return true;
    }
    return false;
  }
};

/// The fit of one group of rows, or why there is none.
struct GroupResult {
  std::string group;
  std::optional<Result> result;
  std::string error;
};

struct GroupResults {
  std::string by;  ///< the name of the column
  std::vector<GroupResult> fits;
};

}  // namespace takens
