#pragma once

#include <optional>
#include <span>
#include <vector>

#include "liouvillian.hpp"
#include "takens/evolution.hpp"

/// The ways to evolve a sector: a Taylor series in steps, an eigendecomposition, and a closed form
/// for two strings. Each fills in histories of zeros. For the weaknesses of the first two, see
/// Moler and Van Loan, SIAM Rev. 45, 3 (2003).
namespace takens::lindblad {

/// The measured strings of one sector and run, at each time: `width` numbers for each, the
/// expectation and then its derivatives. Directions and gradients go by the sector's own parts.
struct History {
  double* at(std::size_t time, std::size_t slot) { return &values[(time * slots + slot) * width]; }
  const double* at(std::size_t time, std::size_t slot) const {
    return &values[(time * slots + slot) * width];
  }

  std::vector<double> times;  ///< in order, with the offset added
  std::size_t slots = 0;
  std::size_t width = 1;
  std::vector<double> values;
};

using Starts = std::vector<std::vector<double>>;

/// What the run time of a method depends on. The functions that end in _seconds turn it into
/// nominal seconds, which choose the method and set budgets.
struct ProblemSize {
  double phase = 0;  ///< Generator::norm × the latest time, which bounds the radians turned
  double runs = 0;
  double times = 0;  ///< of all runs together
  double sensitivities = 0;
};

/// Taylor steps with forward sensitivities. The work grows with `phase`.
void evolve_by_steps(const Generator& generator, const Starts& starts,
                     std::span<const Direction> along, std::vector<History>& histories,
                     bool in_parallel);
double stepping_seconds(const Sector& sector, const ProblemSize& work);

/// The same steps in reverse. Given the derivative of a loss by each expectation of a run, it adds
/// the derivative by each weight to `gradient`.
void backpropagate(const Generator& generator, const std::vector<double>& start,
                   const History& adjoint_sources, std::span<double> gradient);
/// Infinite if the states of all steps would take too much memory.
double adjoint_seconds(const Sector& sector, const ProblemSize& work);

/// An eigendecomposition, whose work doesn't depend on `phase`. Returns false, with nothing
/// added, where the eigenvectors are too near to dependent, as at critical damping.
bool evolve_by_modes(const Generator& generator, const Starts& starts,
                     std::span<const Direction> along, std::vector<History>& histories,
                     double latest);
/// Infinite for a sector that is too large.
double modes_seconds(const Sector& sector, const ProblemSize& work);

/// For a sector of two strings, as those of a Ramsey fringe are. modes_seconds() covers it too.
void evolve_pair(const Generator& generator, const Starts& starts, std::span<const Direction> along,
                 std::vector<History>& histories, double latest);

/// The times from `first` on that are evenly spaced, if any. Along them each exponential is the one
/// before, times that of the step.
struct EvenTimes {
  EvenTimes(const std::vector<double>& times, std::size_t first, double latest);

  std::size_t last = 0;
  double step = 0;
};

/// Shorter work would lose too much of its time to being handed to threads.
inline constexpr double seconds_worth_threads = 2e-3;

/// Whether Taylor steps are affordable. A search may try a point with huge coefficients, and must
/// then get NaN instead of waiting for hours.
bool can_step(const Sector& sector, const ProblemSize& work);
double least_seconds(const Sector& sector, const ProblemSize& work);
/// By the cheaper method that works. Returns its nominal seconds, or nothing if the point is too
/// extreme for both.
std::optional<double> evolve_cheaply(const Generator& generator, const Starts& starts,
                                     std::span<const Direction> along, const ProblemSize& work,
                                     double latest, std::vector<History>& histories);

}  // namespace takens::lindblad
