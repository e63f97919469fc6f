#pragma once

#include <functional>

#include "moves.hpp"
#include "trial.hpp"

namespace takens::automatic {

/// The search for the right signs on a lattice. Each sign that the data feel only weakly makes a
/// false minimum of its own, and restarts can't get them all right at once. So each flip is tried
/// by itself, on the data around it.
class Signs {
 public:
  /// Only for a problem that has a preview, and can tell what is near what.
  static bool suit(const Problem& problem);

  /// `start` is a rough minimum.
  Signs(const Problem& problem, const Tools& tools, double effort, const arma::vec& start,
        Search& search);

  /// The view on which mend() ends: the most accurate whose flips are cheap to judge.
  const Problem& judge() const { return *judge_; }
  /// A rough minimum of judge() that no flip improves.
  arma::vec mend(const arma::vec& start);
  /// The likely changes for which mend()'s budget didn't last.
  std::size_t untried() const { return untried_; }
  /// Judges again, at a minimum of the problem itself, the flips that made little difference.
  arma::vec decide_close_calls(const arma::vec& minimum, const Optimizer& optimizer);
  /// The other minima that these lead to.
  std::vector<Candidate> rivals(const arma::vec& minimum);

 private:
  using Propose = std::function<std::set<Change>(const arma::vec& x)>;

  /// The flips that the first order doesn't see, and changes at the bad spots.
  std::set<Change> changes_at(const Problem& view, const arma::vec& x);
  Candidate descend(const Court& court, const arma::vec& start);
  /// Takes a batch of the first changes, and returns those that didn't fail, the best first.
  std::vector<Trial> try_next(const Court& court, const arma::vec& x, std::set<Change>& changes);
  /// Keeps the changes that gain, and then tries those near them again.
  arma::vec improve(const Court& court, Candidate best, const Propose& propose);

  const Problem& problem_;
  const Tools& tools_;
  double effort_;
  Search& search_;
  const Problem* map_;
  const Problem* judge_;
  Layout layout_;
  Moves moves_;
  std::vector<Trial> close_calls_;
  std::set<Change> outdated_;  ///< close calls from before a change next to them
  std::size_t untried_ = 0;
};

}  // namespace takens::automatic
