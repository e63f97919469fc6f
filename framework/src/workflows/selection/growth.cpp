#include "workflows/selection/growth.hpp"

#include <algorithm>

#include "takens/progress.hpp"
#include "workflows/selection/neighbours.hpp"
#include "workflows/selection/pruning.hpp"

namespace takens::selection {
namespace {

/// Each window of times is this much longer than the one before.
constexpr double window_ratio = 2;
constexpr std::size_t most_windows = 6;
constexpr int rounds_per_window = 12;
/// Each new term must remove this share of the loss, unless the data are then explained. Terms that
/// only mimic an effect remove less, and would slow all that follows.
constexpr double least_share_per_term = 0.08;
/// With many terms, each has only its part of the signal, so this share is enough for any number.
constexpr double ample_share = 0.5;

/// The sizes at which a scan tries a term, as the angle θt at the latest time of the window. Its
/// own signal repeats after π.
constexpr double scanned_angles[] = {0.3, -0.3, 0.6, -0.6, 1, -1};
/// The nominal seconds of one scan, and how many of its best terms are fitted.
constexpr double scan_seconds = 10;
constexpr std::size_t most_scanned_fits = 8;

/// The ends of the windows, as shares of the latest time. The first holds the first time.
std::vector<double> windows_of(std::vector<double> times) {
  std::erase_if(times, [](double time) { return time <= 0; });
  std::vector<double> windows{1};
  while (!times.empty() && windows.size() < most_windows &&
         windows.front() * times.back() > times.front())
    windows.insert(windows.begin(), windows.front() / window_ratio);
  return windows;
}

/// Fits with one term more, which is tried at several sizes. A slope at 0 misses a term that acts
/// by its square, or that has turned far by the first time.
std::vector<SubsetFit> scanned_fits(const Scope& scope, const SubsetFit& fit) {
  const Subset open = without(scope.features.terms(), fit.subset);
  const auto wide = problem_of(scope, with(fit.subset, open));
  if (!wide) return {};
  const FitProblem& problem = wide->problem();
  std::vector<arma::uword> coordinates;
  for (arma::uword k = 0; k < problem.size(); ++k) {
    const auto owner = scope.features.feature_of(wide->unknowns()[k]);
    if (owner && open.contains(*owner)) coordinates.push_back(k);
  }
  const auto feature_at = [&](arma::uword k) {
    return scope.features.feature_of(wide->unknowns()[k]).value();
  };
  std::ranges::stable_sort(coordinates, {},
                           [&](arma::uword k) { return scope.features[feature_at(k)].weight(); });
  const double affordable =
      scan_seconds / problem.traits().value_seconds / std::size(scanned_angles);
  coordinates.resize(std::min(coordinates.size(), static_cast<std::size_t>(affordable)));

  const arma::vec centre = wide->point(fit.values);
  const auto scan = [&](std::size_t index) {
    const arma::uword k = coordinates[index];
    SubsetFit best{with(fit.subset, {feature_at(k)})};
    for (const double angle : scanned_angles) {
      arma::vec x = centre;
      x[k] += angle * wide->radians()[k];
      x = problem.clamp(x);
      if (const double loss = problem.value(x); loss < best.loss)
        best = {best.subset, wide->values(x), loss};
    }
    return best.loss < fit.loss ? std::vector{best} : std::vector<SubsetFit>{};
  };
  std::vector<SubsetFit> starts = fits_from(scope, "select scan", fit, coordinates.size(), scan);
  std::ranges::stable_sort(starts, {}, [&](const SubsetFit& start) { return scope.score(start); });
  return fits_from(scope, "select scanned", fit, std::min(starts.size(), most_scanned_fits),
                   [&](std::size_t k) {
                     return std::vector{pruned(scope, verified(scope, starts[k], starts[k]))};
                   });
}

bool explains_window(const Scope& scope, const SubsetFit& fit) {
  const SubsetProblem problem(scope, fit.subset);
  return problem.problem().explains_data(problem.point(fit.values));
}

/// The best of the larger fits, if it is clearly better.
std::optional<SubsetFit> best_of(const Scope& scope, const std::vector<SubsetFit>& found,
                                 const SubsetFit& fit) {
  const auto best =
      std::ranges::min_element(found, {}, [&](const SubsetFit& one) { return scope.score(one); });
  if (best == found.end() || !(scope.score(*best) < scope.score(fit) - 1)) return std::nullopt;
  const auto added = static_cast<double>(without(best->subset, fit.subset).size());
  const double share = std::min(ample_share, least_share_per_term * added);
  if (best->loss > (1 - share) * fit.loss && !explains_window(scope, *best)) return std::nullopt;
  return *best;
}

}  // namespace

SubsetFit grown_over_windows(const Scope& scope) {
  const std::vector<double> windows = windows_of(scope.widest.problem().times());
  const SubsetProblem least(scope, scope.features.required());
  SubsetFit fit{least.subset(), least.values(least.first_point())};
  const Progress progress("adding terms, early times first");
  const auto count = static_cast<double>(windows.size());
  for (std::size_t k = 0; k < windows.size(); ++k) {
    progress.advance(static_cast<double>(k) / count, static_cast<double>(k + 1) / count);
    const Scope early{scope.widest, scope.features, scope.checkpoint, windows[k]};
    fit = verified(early, fit, fit);
    for (int round = 0; round < rounds_per_window && std::isfinite(fit.loss); ++round) {
      const bool is_misfit = !explains_window(early, fit);
      auto larger = best_of(early, neighbours(early, fit, is_misfit), fit);
      if (!larger && is_misfit) larger = best_of(early, scanned_fits(early, fit), fit);
      if (!larger) break;
      fit = std::move(*larger);
    }
  }
  return pruned(scope, verified(scope, fit, fit));
}

}  // namespace takens::selection
