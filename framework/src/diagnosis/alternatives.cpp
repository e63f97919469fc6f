#include "diagnosis/alternatives.hpp"

#include <fmt/core.h>

#include "diagnosis/ambiguity.hpp"
#include "diagnosis/estimates.hpp"
#include "diagnosis/local_analysis.hpp"
#include "diagnosis/loss_scales.hpp"
#include "diagnosis/shifts.hpp"

namespace takens {
namespace {

using Unit = Estimate::Unit;

constexpr std::size_t most_alternatives = 63;
/// The nominal seconds for the Jacobians of all alternatives.
constexpr double most_jacobian_seconds = 2;

/// A solution as a result states it, to compare others with.
struct Listed {
  Alternative values;
  /// A value with no error bar is undetermined, and not just without an estimate of the noise.
  bool has_blind_values = false;

  explicit Listed(const Result& result)
      : values{result.pauli_sum(), result.loss, result.parameters},
        has_blind_values(!result.undetermined.empty()) {
    for (const Coefficient& term : result.hamiltonian) values.errors.push_back(term.error);
  }

  bool is_apart(double difference, const std::optional<double>& error, double size) const {
    // Two solutions are separate if a value differs by this many standard errors, and by this share
    // of its natural size, which is what an optimizer leaves open on exact data.
    constexpr double standard_errors = 3;
    constexpr double least_share = 3e-7;
    if (!error && has_blind_values) return false;
    return std::abs(difference) > least_share * size + standard_errors * error.value_or(0);
  }

  bool differs_in_terms(const PauliSum& other) const {
    const double size = norm(values.hamiltonian);
    for (std::size_t k = 0; k < other.size(); ++k) {
      if (is_apart(other[k].coefficient - values.hamiltonian[k].coefficient, values.errors[k],
                   size))
        return true;
    }
    return false;
  }

  /// Among those with one of these units. The others are judged by the terms that they make.
  bool differs_in_parameters(const Coordinates& coordinates, const arma::vec& x,
                             std::initializer_list<Unit> units) const {
    // Exact data fix these less sharply than they fix frequencies.
    constexpr double size_in_coordinates = 1e3;
    for (std::size_t k = 0; k < x.n_elem; ++k) {
      const Estimate& own = values.parameters[k];
      const double scale = coordinates.all()[k].scale;
      if (std::ranges::count(units, own.unit) > 0 &&
          is_apart(coordinates.all()[k].value(x[k]) - own.value, own.error,
                   size_in_coordinates * scale))
        return true;
    }
    return false;
  }

  bool differs_beside_time(const FitProblem& problem, const arma::vec& x) const {
    return differs_in_terms(problem.reported().unscaled_hamiltonian(x)) ||
           differs_in_parameters(problem.coordinates(), x,
                                 {Unit::rate, Unit::probability, Unit::number});
  }

  bool differs(const FitProblem& problem, const arma::vec& x) const {
    return differs_beside_time(problem, x) ||
           differs_in_parameters(problem.coordinates(), x, {Unit::time});
  }
};

/// Whether a rival's offset is so much larger than the answer's that nobody would take it for the
/// truth, if nothing else speaks for it. This is so unless the answer's is a fifth of a period or
/// more from 0.
bool is_remote(const TimeShift& shift, const arma::vec& rival, const arma::vec& answer) {
  constexpr double largest_ratio = 4;
  return std::abs(shift.value(rival)) > largest_ratio * std::abs(shift.value(answer)) &&
         (!shift.runs_backwards(answer) || shift.runs_backwards(rival));
}

/// Whether a symmetry of the whole experiment makes one of the other: their losses are the same,
/// and so are their values but for the signs.
bool differs_only_in_signs(const FitProblem& problem, const Candidate& a, const Candidate& b) {
  // Two fits of one minimum agree this well: in each coordinate, and as a share of equal_loss().
  constexpr double same_value = 1e-4;
  constexpr double same_loss = 1e-6;
  for (std::size_t k = 0; k < a.x.n_elem; ++k) {
    const Coordinate& own = problem.coordinates().all()[k];
    if (std::abs(std::abs(own.value(a.x[k])) - std::abs(own.value(b.x[k]))) >
        same_value * std::abs(own.scale))
      return false;
  }
  return std::abs(a.value - b.value) <= same_loss * equal_loss(problem, a.value);
}

}  // namespace

bool has_same_terms(const Alternative& other, const Result& result) {
  return !Listed(result).differs_in_terms(other.hamiltonian);
}

void add_alternatives(const FitSetup& setup, const Band& band, const Candidate& answer,
                      const std::vector<Candidate>& rivals, double profile_seconds,
                      Result& result) {
  const FitProblem& problem = setup.problem();
  const auto shift = TimeShift::of(problem);
  std::vector<Listed> listed{Listed(result)};
  std::vector<Candidate> separate;
  std::vector<Candidate> remote;
  double seconds = 0;
  const auto consider = [&](const Candidate& rival) {
    if (separate.size() == most_alternatives ||
        !std::ranges::all_of(listed,
                             [&](const Listed& known) { return known.differs(problem, rival.x); }))
      return;
    Result own{.error_scale = result.error_scale};
    set_values(problem, rival, own);
    seconds += problem.traits().jacobian_seconds;
    const bool is_mirror = differs_only_in_signs(problem, answer, rival);
    if (!is_mirror && seconds <= most_jacobian_seconds) {
      LocalAnalysis(setup, rival, false).set_error_bars(setup, band, profile_seconds, own);
    } else {
      // Other signs leave the bars alike, and in a large system the alternatives differ in no more.
      own.undetermined = result.undetermined;
      for (std::size_t k = 0; k < own.parameters.size(); ++k)
        own.parameters[k].error = result.parameters[k].error;
      for (std::size_t k = 0; k < own.hamiltonian.size(); ++k)
        own.hamiltonian[k].error = result.hamiltonian[k].error;
    }
    result.alternatives.push_back(listed.emplace_back(own).values);
    separate.push_back(rival);
  };
  for (const Candidate& rival : rivals) {
    if (shift && is_remote(*shift, rival.x, answer.x)) {
      remote.push_back(rival);
    } else {
      consider(rival);
    }
  }
  // A remote offset counts only with a solution that is new in other ways too.
  double period = arma::datum::inf;
  for (const Candidate& rival : remote) {
    const auto is_new = [&](const Listed& known) {
      return known.differs_beside_time(problem, rival.x);
    };
    if (std::ranges::all_of(listed, is_new)) {
      if (!shift->runs_backwards(rival.x)) consider(rival);
    } else if (!is_new(listed[0]) && listed[0].differs(problem, rival.x)) {
      period = std::min(period, std::abs(shift->value(rival.x - answer.x)));
    }
  }
  for (const Candidate& rival : separate) {
    if (shift && !listed[0].differs_beside_time(problem, rival.x))
      period = std::min(period, std::abs(shift->value(rival.x - answer.x)));
  }
  if (std::isfinite(period)) {
    result.notes.push_back(fmt::format(
        "The motion repeats, so the time offset is known only modulo the period {:.4g}{}{}. One "
        "near 0 is reported.",
        period * problem.coordinates().time_unit(), result.time_unit.empty() ? "" : " ",
        result.time_unit));
  }
  add_ambiguous(problem, answer, std::move(separate), result);
}

}  // namespace takens
