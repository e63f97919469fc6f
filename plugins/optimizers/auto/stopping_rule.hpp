#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>

/// How the global search spends its work: which rough fits it polishes, how many starts it runs at
/// once, and when it stops.
///
/// The thresholds are heuristics, not derived from a statistical model. Raising one makes a search
/// slower and less likely to miss the global minimum. All seconds are nominal: they are counted
/// from the problem's cost estimates and not by a clock, so a result is the same on any machine.
namespace takens::automatic {

/// The two scales on which values of the loss are compared; see ProblemTraits.
struct LossScale {
  /// The loss of residuals that are only rounding: 1e-11 of the range of the data.
  double exact_value = 0;
  /// Twice the loss of one residual of one standard error, or 0 if the data state no noise.
  double noise_unit = 0;

  bool states_noise() const { return noise_unit > 0; }
};

/// Whether data that state no noise are fitted about as well as a rough fit of exact data ends.
inline bool is_nearly_exact(double value, const LossScale& scale) {
  // The loss is quadratic, so this allows residuals of 3e-5 of the range: over four digits.
  constexpr double nearly_exact_factor = 1e13;
  return !scale.states_noise() && value <= nearly_exact_factor * scale.exact_value;
}

/// Whether two values of the loss may be those of one minimum.
inline bool about_equal(double a, double b, const LossScale& scale) {
  // Rough fits stop short of their minimum, so their values differ by a share like this one. A
  // larger share would count distinct minima as agreement.
  constexpr double relative_tolerance = 0.02;
  // Noise adds a large constant to the loss at every minimum, so a smaller share separates them.
  constexpr double factor_with_noise = 0.1;
  return std::abs(a - b) <=
         relative_tolerance * std::min(a, b) * (scale.states_noise() ? factor_with_noise : 1) +
             scale.noise_unit + scale.exact_value;
}

/// Whether a rough fit is worth the cost of a polish. `best` is the lowest rough value of the
/// minima so far, and `is_known` says that the fit ended at one of them.
inline bool deserves_polish(double value, double best, bool is_known, const LossScale& scale) {
  // A polish can reorder the minima, so those within this factor of the best get one. The factor is
  // smaller with noise, which adds a large constant to every value.
  constexpr double factor_with_noise = 1.3;
  constexpr double factor_without_noise = 3;
  // A further margin of 30 in χ², for few data, where the factor alone allows next to nothing.
  constexpr double margin_in_noise_units = 15;
  // A rough fit stops early in a flat valley that may still lead to an exact fit. So residuals of
  // 1e-4 of the range are always polished.
  constexpr double margin_in_exact_values = 1e14;

  const bool is_better = value < best && !about_equal(value, best, scale);
  if (is_known && !is_better) return false;
  return value <= (scale.states_noise() ? factor_with_noise : factor_without_noise) * best +
                      margin_in_noise_units * scale.noise_unit +
                      margin_in_exact_values * scale.exact_value;
}

/// How many starts to run in parallel next, after `starts` that took `seconds`. It doesn't depend
/// on the number of threads, so neither does the result.
inline std::size_t batch_size(std::size_t starts, double seconds, std::size_t max_evaluations,
                              bool is_exact_possible = false) {
  // A batch divides the evaluations left among its starts. A smaller budget goes to one at a time,
  // so that at least some reach their minimum.
  constexpr std::size_t fewest_evaluations_to_divide = 10'000;
  // The search can stop only between batches, so slow starts run alone or in pairs.
  constexpr double seconds_to_run_alone = 5;
  constexpr double seconds_to_run_in_pairs = 0.2;
  // Any start may end the search with an exact fit, and until it has taken this long, threads would
  // save less than the spare start of a pair costs.
  constexpr double seconds_worth_threads = 0.005;
  // Otherwise a batch has one pair for this many starts so far. It then overruns the point at which
  // the search could have stopped by at most a quarter.
  constexpr std::size_t starts_per_pair = 8;
  // A larger batch would fill more threads, but its starts can't use each other's minima.
  constexpr std::size_t largest_batch = 32;

  if (starts == 0 || max_evaluations < fewest_evaluations_to_divide) return 1;
  const double seconds_each = seconds / static_cast<double>(starts);
  if (seconds_each > seconds_to_run_alone || (is_exact_possible && seconds < seconds_worth_threads))
    return 1;
  if (seconds_each > seconds_to_run_in_pairs) return 2;
  return std::clamp<std::size_t>(starts / starts_per_pair * 2, 2, largest_batch);
}

/// What the stopping rule knows of a search.
struct SearchStatistics {
  std::size_t parameters = 0;
  std::size_t residuals = 0;
  LossScale scale;

  std::size_t starts = 0;
  /// The independent starts that reached the best value, with the one that found it.
  std::size_t agreeing_starts = 0;
  double seconds = 0;
  /// `seconds` when the best value last fell by more than about_equal() allows.
  double seconds_at_best = 0;
  double best_value = 0;
  /// Problem::explains_data() at the best point: with stated noise, a χ² test.
  bool explains_data = false;
  /// See Landscape.
  bool is_deceptive = false;
  /// The share of the signal that the best fit leaves beyond the stated noise.
  double signal_left = 1;
  /// The share of the data's variance that is stated noise.
  double noise_share = 0;
  /// The independent starts that explained most of the signal, but ended above the best value.
  std::size_t rival_starts = 0;
};

enum class StopReason {
  exact,         ///< the best fit is exact but for rounding
  nearly_exact,  ///< it matches data that state no noise to over four digits
  explained,     ///< it explains the data
  unexplained,   ///< it doesn't, but the search found nothing better
};

namespace stopping {

/// One way to stop: the search has reached all of these. `effort` multiplies the three numbers.
struct Condition {
  double agreeing_starts = 0;
  double starts = 0;
  double seconds = 0;
  bool needs_stagnation = false;
};

/// A late improvement shows that the problem is hard. So a search has stagnated only once it has
/// done this multiple of the work that found its best value.
constexpr double stagnation_factor = 2;
/// With at most this many residuals for each parameter, a wrong answer can fit the data exactly.
constexpr std::size_t scarce_residuals_per_parameter = 2;
/// An ansatz of at most this many parameters often has symmetries, and so several exact fits.
constexpr std::size_t small_ansatz = 8;

// Nothing beats an exact fit. The search goes on only where other exact fits are likely, which the
// user must be told of.

/// Scarce data can have many exact fits, some of them with small basins.
constexpr Condition exact_with_scarce_data{.starts = 200};
/// A symmetry gives a few, with basins of one size.
constexpr Condition exact_with_small_ansatz{.starts = 32};
/// Where starts are slow, this limits the work for either.
constexpr Condition exact_work_limit{.seconds = 0.3};

/// An approximate model can't fit exact data exactly. If it matches ample data to over four digits,
/// the minimum is hardly a false one, and no second start has to confirm it.
constexpr Condition nearly_exact{.seconds = 1};

/// A fit that explains the data is accepted after this much work, even if no other start reached
/// it.
constexpr Condition explained_work_limit{.seconds = 10};

/// The fit passes the χ² test, so a lower minimum can't be much lower.
constexpr std::array explained_with_noise{
    // Fast starts: run enough of them to meet other minima that pass too.
    Condition{.agreeing_starts = 4, .starts = 32, .needs_stagnation = true},
    // Slow starts: one confirmation will do.
    Condition{.agreeing_starts = 2, .seconds = 0.7},
    explained_work_limit,
};

/// In a deceptive landscape agreement says little, and only the number of starts does.
constexpr std::array explained_but_deceptive{
    Condition{.agreeing_starts = 4, .starts = 160, .needs_stagnation = true},
    // Slow starts, as above.
    Condition{.agreeing_starts = 2, .seconds = 2},
    explained_work_limit,
};

/// Data with a larger share of noise, as long after a signal has faded, let most minima pass.
constexpr double most_noise_share = 0.8;

/// The residuals look like noise, but the data don't say how large that is, or hold little else. A
/// false minimum passes such a test more easily, so it takes more agreement or more work.
constexpr std::array explained_without_noise{
    // Fast starts: ask for twice the agreement that a χ² test needs.
    Condition{.agreeing_starts = 8, .seconds = 0.7, .needs_stagnation = true},
    // Slow starts: one confirmation will do, after a longer search.
    Condition{.agreeing_starts = 2, .seconds = 4},
    explained_work_limit,
};

/// Either the model is wrong, or the global minimum is still to be found. Only agreement tells
/// which, and the more work is done, the less agreement is asked for.
constexpr std::array unexplained{
    // Many starts agree: report the misfit without a long wait.
    Condition{.agreeing_starts = 20, .seconds = 1.5, .needs_stagnation = true},
    // A few agree: the basin is small, and a lower one may be too, so search longer.
    Condition{.agreeing_starts = 4, .seconds = 6, .needs_stagnation = true},
    // Near the end of the budget, three will do even after a late improvement.
    Condition{.agreeing_starts = 3, .seconds = 20},
    // The usual budget. It still gives a slow problem several starts.
    Condition{.starts = 8, .seconds = 30},
    // The budget of a large system, whose starts take minutes each.
    Condition{.starts = 3, .seconds = 600},
    // The budget of a problem whose starts count as next to no work.
    Condition{.starts = 50'000},
};

/// Real data nearly always misfit a little, or state no noise. A fit that leaves at most this share
/// of the signal has its strong terms right ...
constexpr double most_signal_left = 0.1;
/// ... and if so many starts reach it for each that ends at another such fit, the landscape near it
/// is simple. More starts would then only agree, and the scan for rivals sees to the weak terms.
constexpr std::size_t agreeing_per_rival = 3;
/// With fewer residuals for each parameter, a false minimum leaves as little.
constexpr std::size_t ample_residuals_per_parameter = 5;
constexpr std::array unrivalled{
    // Fast starts: twice the agreement that a χ² test needs.
    Condition{.agreeing_starts = 8, .starts = 32, .needs_stagnation = true},
    // Slow starts.
    Condition{.agreeing_starts = 4, .seconds = 0.3, .needs_stagnation = true},
};
/// With rivals, it takes as much agreement as would have found a basin a fiftieth as large.
constexpr Condition rivalled{.agreeing_starts = 100, .needs_stagnation = true};

}  // namespace stopping

/// Why the search should stop now, or nothing if it should go on.
inline std::optional<StopReason> stop_reason(const SearchStatistics& search, double effort) {
  const bool has_stagnated = search.seconds >= stopping::stagnation_factor * search.seconds_at_best;
  const auto is_met = [&](const stopping::Condition& condition) {
    return static_cast<double>(search.agreeing_starts) / effort >= condition.agreeing_starts &&
           static_cast<double>(search.starts) / effort >= condition.starts &&
           search.seconds / effort >= condition.seconds &&
           (has_stagnated || !condition.needs_stagnation);
  };
  const auto if_any_is_met = [&](const auto& conditions, StopReason reason) {
    return std::ranges::any_of(conditions, is_met) ? std::optional(reason) : std::nullopt;
  };
  const bool is_scarce =
      search.residuals <= stopping::scarce_residuals_per_parameter * search.parameters;

  if (search.best_value <= search.scale.exact_value) {
    const bool is_small = search.parameters <= stopping::small_ansatz;
    const stopping::Condition wanted = is_scarce  ? stopping::exact_with_scarce_data
                                       : is_small ? stopping::exact_with_small_ansatz
                                                  : stopping::Condition{};
    return if_any_is_met(std::array{wanted, stopping::exact_work_limit}, StopReason::exact);
  }
  const bool is_unrivalled =
      search.agreeing_starts >= stopping::agreeing_per_rival * search.rival_starts;
  const bool is_ample =
      search.residuals >= stopping::ample_residuals_per_parameter * search.parameters;
  // Where the noise dwarfs the signal, what is left of that is mostly chance.
  const bool has_signal = search.noise_share <= stopping::most_noise_share;
  if (has_signal && is_ample && !search.is_deceptive &&
      search.signal_left <= stopping::most_signal_left &&
      (is_unrivalled ? std::ranges::any_of(stopping::unrivalled, is_met)
                     : is_met(stopping::rivalled))) {
    return search.explains_data ? StopReason::explained : StopReason::unexplained;
  }
  if (!search.explains_data) return if_any_is_met(stopping::unexplained, StopReason::unexplained);
  if (is_nearly_exact(search.best_value, search.scale) && !is_scarce &&
      is_met(stopping::nearly_exact)) {
    return StopReason::nearly_exact;
  }
  if (search.is_deceptive)
    return if_any_is_met(stopping::explained_but_deceptive, StopReason::explained);
  if (search.scale.states_noise() && has_signal) {
    return if_any_is_met(stopping::explained_with_noise, StopReason::explained);
  }
  return if_any_is_met(stopping::explained_without_noise, StopReason::explained);
}

}  // namespace takens::automatic
