#pragma once

#include <functional>
#include <optional>

#include "sign_search.hpp"
#include "takens/progress.hpp"
#include "views.hpp"

namespace takens::automatic {

/// The variants of the problem that a global search works on.
struct SearchViews {
  explicit SearchViews(const Problem& whole)
      : problem(whole),
        levels(useful_levels(whole)),
        rough(levels.back()->view({.gentle = true})) {}

  const Problem& problem;
  /// The problem, then its ever cheaper previews.
  std::vector<const Problem*> levels;
  /// The cheapest level, with the smoother form of the loss. Every start is fitted here first.
  const Problem& rough;
};

/// Follows one start to its minimum: a rough fit, and if that is promising, a search for wrong
/// signs, a fit on each finer preview, and a polish on the problem itself. Use it once.
class Attempt {
 public:
  Attempt(const SearchViews& views, const LocalOptimizers& optimizers, double effort, Task task);
  Attempt(const Attempt&) = delete;
  Attempt& operator=(const Attempt&) = delete;

  /// `others` of the result holds the rough minimum, then any minima that differ from `best` in a
  /// few signs. `best` has no finite value unless the rough minimum was promising. `mends_domains`
  /// adds a DomainSearch, which is a long search of its own. See Start for `widths`.
  Summary run(Route route, const arma::vec& widths,
              const std::function<bool(const Candidate& rough)>& is_promising,
              bool mends_domains = false);

 private:
  enum class Stage {
    rough,         ///< a few digits will do
    intermediate,  ///< to full accuracy, but another fit may follow
    last,
  };

  Summary local_fit(const Optimizer& optimizer, const Problem& view, const arma::vec& start,
                    Stage stage);
  Summary rough_fit(Route route, const arma::vec& widths);
  void fit_finer_levels(const Progress& progress);
  /// Whether the polish takes its curvature from a preview.
  bool mixes_jacobians() const;
  const Optimizer& polisher() const;
  void polish(const arma::vec& start);
  void mend_domains();
  void resolve_near_ties();

  const SearchViews& views_;
  const LocalOptimizers& optimizers_;
  double effort_;
  Task task_;
  Search search_;  ///< refers to task_
  std::optional<SignSearch> signs_;
  Summary latest_fit_;
};

}  // namespace takens::automatic
