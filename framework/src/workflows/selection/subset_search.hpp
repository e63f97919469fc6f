#pragma once

#include "takens/framework/selection.hpp"
#include "workflows/selection/limits.hpp"

namespace takens::selection {

/// Looks for the subset with the lowest score, and remembers those that it meets.
class SubsetSearch {
 public:
  /// The scope has all times, and outlives it. `on_better` is told of each new best fit.
  SubsetSearch(const Scope& scope, std::function<void(const SubsetFit&)> on_better);

  /// Grows a model from the early times on, prunes the widest, and improves on the better of them.
  void run();
  /// Goes on from a fit that was found elsewhere.
  void resume(const SubsetFit& fit);

  const SubsetFit& best() const { return best_; }
  const std::vector<Selection::Dropped>& dropped() const { return dropped_; }
  /// Pruned fits that lack a feature of the best, have another, and fit as well. The best first.
  std::vector<SubsetFit> rivals() const;

 private:
  /// A global search of a wide subset, pruned. Its loss is infinite if it was not worth that.
  SubsetFit pruned_search(const Subset& subset);
  void search_all_terms();
  void search_with_effects();
  /// Adds the effects that leave a search affordable.
  Subset with_quick_effects(Subset subset) const;
  /// Moves to the best neighbour for as long as there is a better one.
  void descend(SubsetFit fit);
  void descend_if_near(const SubsetFit& fit);
  /// Remembers the fits, and descends from the best of them if it is the best yet.
  bool follow(const std::vector<SubsetFit>& fits);
  void remember(const SubsetFit& fit);
  /// Several weak terms may together stand in for one effect. This drops one, so that the others go
  /// too, and lets the model grow again.
  void regrow_weak_terms();
  /// Finds the limits, and follows the leads that turn up on the way.
  void settle();
  bool is_explained(const SubsetFit& fit) const;
  /// Whether it leaves so much of the signal that it is hardly near the truth.
  bool is_far(const SubsetFit& fit) const;

  const Scope& scope_;
  std::function<void(const SubsetFit&)> on_better_;
  SubsetFit best_;
  std::map<Subset, SubsetFit> met_;
  /// The scores of the fits whose neighbours have been tried.
  std::map<Subset, double> explored_;
  std::set<Subset> searched_;
  std::vector<Selection::Dropped> dropped_;
};

}  // namespace takens::selection
