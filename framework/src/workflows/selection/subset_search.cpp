#include "workflows/selection/subset_search.hpp"

#include <algorithm>

#include "diagnosis/loss_scales.hpp"
#include "takens/progress.hpp"
#include "workflows/selection/growth.hpp"
#include "workflows/selection/neighbours.hpp"
#include "workflows/selection/pruning.hpp"

namespace takens::selection {
namespace {

/// A score must fall by this much to count, so that no search circles among equal fits.
constexpr double least_fall = 0.05;
/// Every descent ends by itself, and this only bounds the time that it may take.
constexpr int most_rounds = 40;
/// Far from the data, a round that leaves more than this share of the loss only adds clutter. It
/// then ends a descent, unless a Jacobian of the widest model takes under these nominal seconds.
constexpr double most_share_left_far_off = 0.7;
constexpr double negligible_seconds = 5e-4;

/// A search takes as many evaluations as fit into its nominal seconds, but no fewer than one start
/// needs, and no more than this many for each second, however cheap they are.
constexpr double evaluations_of_one_start = 300;
constexpr double most_evaluations_per_second = 4000;
/// The seconds of a search beside a fit that is near the data, and of one where all leave this
/// share of the signal. That one gets about as long as a plain fit, or it would miss what that
/// finds.
constexpr double short_search_seconds = 1;
constexpr double long_search_seconds = 30;
constexpr double share_left_if_lost = 0.3;
/// A search is left out if one start takes longer than this, while the data are explained, or at
/// least nearly so.
constexpr double costly_if_explained = 5;
constexpr double costly_if_near = 30;
/// A descent is worth its time from a fit whose loss is within this factor of the best.
constexpr double most_loss_ratio = 2;

}  // namespace

SubsetSearch::SubsetSearch(const Scope& scope, std::function<void(const SubsetFit&)> on_better)
    : scope_(scope), on_better_(std::move(on_better)) {}

bool SubsetSearch::is_explained(const SubsetFit& fit) const {
  if (!std::isfinite(fit.loss)) return false;
  const SubsetProblem problem(scope_, fit.subset);
  return problem.problem().explains_data(problem.point(fit.values));
}

bool SubsetSearch::is_far(const SubsetFit& fit) const {
  if (!std::isfinite(fit.loss)) return true;
  const SubsetProblem problem(scope_, fit.subset);
  const arma::vec x = problem.point(fit.values);
  return !problem.problem().explains_data(x) &&
         problem.problem().signal_left(x).all > share_left_if_lost;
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
    if (next->loss > most_share_left_far_off * fit.loss && is_far(*next) &&
        scope_.widest.problem().traits().jacobian_seconds > negligible_seconds)
      return;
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

SubsetFit SubsetSearch::pruned_search(const Subset& subset) {
  if (!searched_.insert(subset).second) return {};
  const auto problem = problem_of(scope_, subset);
  const bool is_needed = is_far(best_);
  if (!problem) return {};
  if (!is_needed && evaluations_of_one_start * problem->seconds() >
                        (is_explained(best_) ? costly_if_explained : costly_if_near))
    return {};
  const double evaluations = (is_needed ? long_search_seconds : short_search_seconds) *
                             std::min(1 / problem->seconds(), most_evaluations_per_second);
  const SubsetFit wide =
      problem->search(static_cast<std::size_t>(std::max(evaluations_of_one_start, evaluations)));
  if (wide.loss > most_loss_ratio * best_.loss) return {};
  SubsetFit fit = pruned(scope_, wide, Pruning::thorough);
  remember(fit);
  return fit;
}

void SubsetSearch::descend_if_near(const SubsetFit& fit) {
  if (fit.loss <= most_loss_ratio * best_.loss) descend(fit);
}

Subset SubsetSearch::with_quick_effects(Subset subset) const {
  for (const Effect& effect : scope_.features.effects()) {
    if (effect.is_slow || effect.members.empty()) continue;
    const auto problem = problem_with(scope_, subset, effect.members);
    if (problem && evaluations_of_one_start * problem->seconds() <= costly_if_near)
      subset = problem->subset();
  }
  return subset;
}

void SubsetSearch::search_all_terms() {
  const Features& features = scope_.features;
  // Light terms are the likeliest, and a search among fewer is the surer.
  constexpr std::size_t light_weight = 2;
  Subset light = features.terms();
  std::erase_if(light, [&](std::size_t term) { return features[term].weight() > light_weight; });
  if (is_far(best_)) descend_if_near(pruned_search(with(light, features.required())));
  // The effects of a fit that is far off are only stand-ins.
  descend_if_near(
      pruned_search(with(features.terms(), is_far(best_) ? features.required() : best_.subset)));
}

void SubsetSearch::search_with_effects() {
  const Subset& terms = scope_.features.terms();
  // A large offset or a strong decay moves the minimum, so that no slope leads to it. Likewise,
  // terms that act only together show once the effects are right.
  if (is_explained(best_)) return;
  descend_if_near(pruned_search(with_quick_effects(best_.subset)));
  if (is_explained(best_)) return;
  descend_if_near(pruned_search(with(best_.subset, terms)));
  if (!is_far(best_)) return;
  descend_if_near(pruned_search(with_quick_effects(with(terms, scope_.features.required()))));
}

void SubsetSearch::regrow_weak_terms() {
  // So many of the weakest are tried, if a Jacobian of all terms takes under these nominal seconds.
  constexpr std::size_t most_regrown = 4;
  constexpr double most_seconds = 0.02;
  const SubsetFit from = best_;
  const Subset kept =
      without(common(from.subset, scope_.features.terms()), scope_.features.required());
  const auto wide = problem_of(scope_, with(from.subset, scope_.features.terms()));
  if (!wide || wide->seconds() > most_seconds) return;
  const LinearFit linear(scope_, *wide, from, trusted_damping);
  std::vector<std::size_t> order(kept.begin(), kept.end());
  std::ranges::stable_sort(order, {}, [&](std::size_t term) { return linear.change(term); });
  order.resize(std::min(order.size(), most_regrown));
  for (const std::size_t term : order) {
    const SubsetFit fit = pruned(scope_, verified(scope_, linear.without({term}).estimate(), from));
    descend_if_near(fit);
  }
}

void SubsetSearch::settle() {
  const Progress progress("testing what is dropped");
  progress.advance(0, 1);
  const bool has_room = has_free_terms(scope_, best_);
  if (has_room) regrow_weak_terms();
  for (int round = 0; round < most_rounds; ++round) {
    if (follow({pruned(scope_, best_, Pruning::thorough)})) continue;
    if (has_room && follow(turned_fits(scope_, best_))) continue;
    Absences absences = examine_absences(scope_, best_);
    if (follow(absences.leads)) continue;
    dropped_ = std::move(absences.dropped);
    return;
  }
  dropped_ = examine_absences(scope_, best_).dropped;
}

void SubsetSearch::run() {
  const Progress progress("choosing terms");
  progress.advance(0, 0.2);
  const SubsetFit grown = grown_over_windows(scope_);
  progress.advance(0.2, 0.4);
  remember(grown);
  descend(grown);
  progress.advance(0.4, 0.6);
  search_all_terms();
  progress.advance(0.6, 0.8);
  if (!std::isfinite(best_.loss)) {
    throw PluginError("the selection found no point with a finite loss on " +
                      scope_.widest.problem().model().origin());
  }
  search_with_effects();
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
    const bool only_adds =
        std::ranges::includes(own, kept) && fit.subset.size() > best_.subset.size();
    return own == kept || only_adds || std::ranges::includes(best_.subset, fit.subset) ||
           !seen.insert(own).second;
  });
  return rivals;
}

}  // namespace takens::selection
