#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string>

#include "takens/quantum_problem.hpp"
#include "takens/search.hpp"

/// What the optimizers that run other optimizers share.
namespace takens::composing {

/// A floor that keeps a divisor above 0.
constexpr double tiny = 1e-300;

/// Runs an inner optimizer on a view of the problem, and charges its work to the search. Its steps
/// join the history with their values on the whole problem.
inline Summary delegate(Search& search, const Problem& whole, const Optimizer& inner,
                        const Problem& view, const Task& task) {
  Summary summary = inner.minimize(view, task);
  search.charge(summary.evaluations, summary.seconds);
  for (const Candidate& step : summary.history) {
    search.record(step.x, &view == &whole ? step.value : whole.value(step.x));
  }
  return summary;
}

/// Ends a search with an inner optimizer's fit of the whole problem.
inline Summary hand_over(Search& search, const Problem& problem, const Optimizer& inner,
                         const Task& task) {
  Summary summary = delegate(search, problem, inner, problem, task);
  search.summary().best = std::move(summary.best);
  search.summary().others = std::move(summary.others);
  return search.finish(summary.reason, summary.message);
}

/// The typical angular frequency of one qubit's motion under a Hamiltonian. A term c P turns
/// each of its qubits at 2 |c|. This adds a qubit's terms in quadrature, and takes the RMS over
/// qubits.
inline double typical_frequency(const PauliSum& hamiltonian, std::size_t qubits) {
  double squares = 0;
  for (const auto& [string, coefficient] : hamiltonian) {
    squares += static_cast<double>(string.weight()) * coefficient * coefficient;
  }
  return 2 * std::sqrt(squares / static_cast<double>(qubits));
}

/// The same at a point. In a problem with no Hamiltonian, each coordinate counts as one qubit's
/// term.
inline double typical_frequency(const Problem& problem, const arma::vec& x) {
  const auto* quantum = problem.find<QuantumProblem>();
  return quantum != nullptr ? typical_frequency(quantum->hamiltonian(x), quantum->qubits())
                            : 2 * arma::norm(x) / std::sqrt(static_cast<double>(x.n_elem));
}

/// The time that lies furthest from 0, or 1 for a problem that has none.
inline double latest_time(const Problem& problem) {
  // Callers divide by the result, and all times may be 0.
  constexpr double least = 1e-3;
  const std::vector<double> times = problem.times();
  return times.empty() ? 1 : std::max({times.back(), -times.front(), least});
}

/// The loss of a χ² of 1 near a minimum of this value. Where the data state no noise, or too
/// little, the residuals show it.
inline double chi_square_loss(const ProblemTraits& traits, double value) {
  return std::max(traits.noise_unit / 2, value / static_cast<double>(traits.residuals));
}

/// The other minima of a search that are worth following into a costlier problem.
inline std::vector<Candidate> closest_rivals(const Problem& searched, const Summary& found) {
  // At most so many, within this χ² of the best.
  constexpr std::size_t most = 8;
  constexpr double rise = 50;
  const double highest =
      found.best.value + rise * chi_square_loss(searched.traits(), found.best.value);
  std::vector<Candidate> rivals = found.others;
  std::erase_if(rivals, [&](const Candidate& rival) { return !(rival.value <= highest); });
  // Aliases are as good as each other, and the slowest of them matter most.
  std::ranges::stable_sort(rivals, {}, [](const Candidate& one) { return arma::norm(one.x); });
  rivals.resize(std::min(rivals.size(), most));
  return rivals;
}

/// Whether two points are one minimum, to within `tolerance` in each coordinate.
inline bool coincide(const arma::vec& a, const arma::vec& b, double tolerance) {
  return arma::approx_equal(a, b, "absdiff", tolerance);
}

/// How far the starts of a global search agree on its best minimum.
struct Agreement {
  std::size_t starts = 0;
  /// With fewer starts than this, a lack of agreement is not held against the fit.
  std::size_t fewest_starts = 0;
  /// Whether at least two independent starts reached the best value.
  bool is_repeated = false;
};

/// A minimum that only one start reached may well not be the lowest, unless the data confirm it:
/// the fit is exact, or the data state their noise and the fit passes the χ² test. Returns the
/// message with which such a search ends as Stop::budget, or nothing if the winner's own reason
/// stands. `explains_data` may cost an evaluation, so it is called only if it decides.
inline std::optional<std::string> unconfirmed_minimum(const Summary& winner,
                                                      const Agreement& agreement,
                                                      const ProblemTraits& traits,
                                                      const std::function<bool()>& explains_data) {
  if (winner.reason != Stop::converged) return std::nullopt;
  if (agreement.is_repeated || agreement.starts < agreement.fewest_starts) return std::nullopt;
  if (winner.best.value <= traits.exact_value) return std::nullopt;
  if (traits.noise_unit > 0 && explains_data()) return std::nullopt;
  return fmt::format("of {} starts, no two reached this minimum", agreement.starts);
}

}  // namespace takens::composing
