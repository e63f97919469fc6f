#include "workflows/selection/subset_search.hpp"

#include <algorithm>

#include "diagnosis/loss_scales.hpp"
#include "takens/progress.hpp"
#include "workflows/selection/neighbours.hpp"
#include "workflows/selection/pruning.hpp"

namespace takens::selection {
namespace {

/// A score must fall by this much to count, so that no search circles among equal fits.
constexpr double least_fall = 0.05;
/// Every descent ends by itself, and this only bounds the time that it may take.
constexpr int most_rounds = 40;

/// Each window of times is this much longer than the one before, and has this many rounds.
constexpr double window_ratio = 2;
constexpr std::size_t most_windows = 6;
constexpr int rounds_per_window = 3;

/// The nominal seconds of a first search over all terms, and the evaluations that it needs for one
/// start. It is left out if those take over `costly_seconds` and the data are explained already.
constexpr double first_search_seconds = 0.5;
constexpr std::size_t evaluations_of_one_start = 120;
constexpr double costly_seconds = 30;
/// Those of a further search, if the data are not explained, and again if the fit leaves this share
/// of the signal, and so is hardly near the truth.
constexpr double second_search_seconds = 1;
constexpr double last_search_seconds = 30;
constexpr double share_left_if_lost = 0.1;
/// No search takes more evaluations for each of its nominal seconds, however cheap they are.
constexpr double most_evaluations_per_second = 4000;

}  // namespace

SubsetSearch::SubsetSearch(const Scope& scope, std::function<void(const SubsetFit&)> on_better)
    : scope_(scope), on_better_(std::move(on_better)) {}

bool SubsetSearch::is_explained(const SubsetFit& fit) const {
  if (!std::isfinite(fit.loss)) return false;
  const SubsetProblem problem(scope_, fit.subset);
  return problem.problem().explains_data(problem.point(fit.values));
}

SubsetFit SubsetSearch::start() const {
  const Subset& required = scope_.features.required();
  const SubsetProblem problem(scope_, required);
  return {required, problem.values(problem.first_point())};
}

SubsetFit SubsetSearch::grown_over_windows() const {
  std::vector<double> times = scope_.widest.problem().times();
  std::erase_if(times, [](double time) { return time <= 0; });
  std::vector<double> windows;
  for (double window = 1 / window_ratio; !times.empty() && windows.size() < most_windows &&
                                         window * window_ratio * times.back() > times.front();
       window /= window_ratio)
    windows.insert(windows.begin(), window);
  SubsetFit fit = start();
  const Progress progress("adding terms, early times first");
  const auto count = static_cast<double>(windows.size());
  for (std::size_t k = 0; k < windows.size(); ++k) {
    progress.advance(static_cast<double>(k) / count, static_cast<double>(k + 1) / count);
    const Scope early{scope_.widest, scope_.features, scope_.checkpoint, windows[k]};
    fit = verified(early, fit, fit);
    for (int round = 0; round < rounds_per_window && std::isfinite(fit.loss); ++round) {
      const std::vector<SubsetFit> found = neighbours(early, fit, false);
      if (found.empty() || !(early.score(found[0]) < early.score(fit) - least_fall)) break;
      fit = found[0];
    }
  }
  return pruned(scope_, verified(scope_, fit, fit));
}

void SubsetSearch::remember(const SubsetFit& fit) {
  if (!std::isfinite(fit.loss)) return;
  const auto [place, is_new] = met_.try_emplace(fit.subset, fit);
  if (!is_new && fit.loss < place->second.loss) place->second = fit;
  if (!(scope_.score(fit) < scope_.score(best_) - least_fall)) return;
  best_ = fit;
  on_better_(best_);
}

void SubsetSearch::descend(SubsetFit fit) {
  const auto score = [&](const SubsetFit& one) { return scope_.score(one); };
  remember(fit);
  for (int round = 0; round < most_rounds && std::isfinite(fit.loss); ++round) {
    const auto [place, is_new] = explored_.try_emplace(fit.subset, score(fit));
    if (!is_new && !(score(fit) < place->second - least_fall)) return;
    place->second = score(fit);
    const std::vector<SubsetFit> found = neighbours(scope_, fit, !is_explained(fit));
    for (const SubsetFit& other : found) remember(other);
    const auto next = std::ranges::min_element(found, {}, score);
    if (next == found.end() || !(score(*next) < score(fit) - least_fall)) return;
    fit = *next;
  }
}

bool SubsetSearch::follow(const std::vector<SubsetFit>& fits) {
  const double before = scope_.score(best_);
  for (const SubsetFit& fit : fits) remember(fit);
  if (!(scope_.score(best_) < before)) return false;
  descend(best_);
  return true;
}

void SubsetSearch::prune_search(const Subset& subset, double seconds,
                                std::size_t fewest_evaluations) {
  const auto problem = problem_of(scope_, subset);
  if (!problem) return;
  const double evaluations =
      seconds * std::min(1 / problem->seconds(), most_evaluations_per_second);
  const SubsetFit wide =
      problem->search(std::max(fewest_evaluations, static_cast<std::size_t>(evaluations)));
  descend(pruned(scope_, wide));
}

void SubsetSearch::search_wide() {
  const Features& features = scope_.features;
  const Progress progress("pruning the widest model");
  progress.advance(0, 0.5);
  const double seconds_of_one_start =
      evaluations_of_one_start * scope_.widest.problem().traits().jacobian_seconds;
  if (seconds_of_one_start > costly_seconds && is_explained(best_)) return;
  prune_search(with(features.terms(), features.required()), first_search_seconds,
               evaluations_of_one_start);
  if (seconds_of_one_start > costly_seconds || is_explained(best_)) return;

  progress.advance(0.5, 0.7);
  Subset quick_effects;
  for (const Effect& effect : features.effects()) {
    if (!effect.is_slow && !effect.members.empty() &&
        problem_with(scope_, best_.subset, effect.members))
      quick_effects = with(quick_effects, effect.members);
  }
  // A large offset or a strong decay moves the minimum, so no slope leads to it.
  prune_search(with(best_.subset, quick_effects), second_search_seconds, evaluations_of_one_start);
  if (is_explained(best_)) return;
  prune_search(with(best_.subset, features.terms()), second_search_seconds, 0);

  progress.advance(0.7, 1);
  for (const Subset& effects : {features.required(), with(features.required(), quick_effects)}) {
    if (std::isfinite(best_.loss)) {
      const SubsetProblem problem(scope_, best_.subset);
      if (is_explained(best_) ||
          share_of_signal_left(problem.problem(), problem.point(best_.values)) < share_left_if_lost)
        return;
    }
    prune_search(with(features.terms(), effects), last_search_seconds, evaluations_of_one_start);
  }
}

void SubsetSearch::settle() {
  const Progress progress("testing what is dropped");
  progress.advance(0, 1);
  for (int round = 0; round < most_rounds; ++round) {
    Absences absences = examine_absences(scope_, best_);
    dropped_ = std::move(absences.dropped);
    if (round + 1 == most_rounds) return;
    if (follow(absences.leads)) continue;
    if (!absences.has_free_terms || !follow(turned_fits(scope_, best_))) return;
  }
}

void SubsetSearch::run() {
  const Progress progress("choosing terms");
  progress.advance(0, 0.2);
  const SubsetFit grown = grown_over_windows();
  progress.advance(0.2, 0.4);
  descend(grown);
  progress.advance(0.4, 0.8);
  search_wide();
  if (!std::isfinite(best_.loss)) {
    throw PluginError("the selection found no point with a finite loss on " +
                      scope_.widest.problem().model().origin());
  }
  progress.advance(0.8, 1);
  settle();
}

void SubsetSearch::resume(const SubsetFit& fit) {
  if (follow({pruned(scope_, fit)})) settle();
}

std::vector<SubsetFit> SubsetSearch::rivals() const {
  const double highest = scope_.criterion.misfit(best_.loss) + equal_chi_square;
  std::vector<SubsetFit> rivals;
  for (const auto& [subset, fit] : met_) {
    if (scope_.criterion.misfit(fit.loss) < highest) rivals.push_back(fit);
  }
  std::ranges::stable_sort(rivals, {}, [&](const SubsetFit& fit) { return scope_.score(fit); });
  // Which unknowns of an effect are needed is no other explanation.
  const auto names_of = [&](const SubsetFit& fit) {
    const std::vector<std::string> names = scope_.features.names(fit.subset);
    return std::set(names.begin(), names.end());
  };
  const std::set<std::string> kept = names_of(best_);
  std::set<std::set<std::string>> seen;
  std::erase_if(rivals, [&](const SubsetFit& fit) {
    const std::set<std::string> own = names_of(fit);
    return std::ranges::includes(own, kept) || std::ranges::includes(kept, own) ||
           !seen.insert(own).second;
  });
  return rivals;
}

}  // namespace takens::selection
