#pragma once

#include <functional>

#include "moves.hpp"
#include "trial.hpp"

namespace takens::automatic {

/// The search for the right signs on a lattice. Each sign that the data depend on only weakly makes
/// a false minimum of its own, and random starts can't get them all right at once. So each flip is
/// tested by itself, on the data around it: first on a coarse preview, then on a finer view.
class SignSearch {
 public:
  /// Only for a problem that has a preview, and tells which data lie near which qubits.
  static bool applies_to(const Problem& problem);

  /// `start` is a rough minimum.
  SignSearch(const Problem& problem, const LocalOptimizers& optimizers, double effort,
             const arma::vec& start, Search& search);

  /// The view on which correct_signs() ends: the most accurate whose flips are cheap to test.
  const Problem& fine_view() const { return *fine_view_; }
  const Layout& layout() const { return layout_; }
  /// A rough minimum of fine_view() that no flip improves.
  arma::vec correct_signs(const arma::vec& start);
  /// The last step of that alone, on any view.
  arma::vec pass(const Problem& view, const arma::vec& from);
  /// How many of the likeliest changes were left when the budget of correct_signs() ran out.
  std::size_t untried() const { return untried_; }
  /// Tests again, at a minimum of the problem itself, the flips that made little difference.
  arma::vec resolve_near_ties(const arma::vec& minimum, const Optimizer& optimizer);
  /// The minima that those flips lead to.
  std::vector<Candidate> alternatives(const arma::vec& minimum);

 private:
  using Propose = std::function<std::set<Change>(const arma::vec& x)>;

  /// The hidden flips, and changes at the sites that fit badly.
  std::set<Change> changes_at(const Problem& view, const arma::vec& x);
  Candidate local_fit(const FlipEvaluator& evaluator, const arma::vec& start);
  const Tangent& tangent_at(const Problem& view, const arma::vec& x);
  /// Takes a batch of the first changes, and returns those that didn't fail, the best first.
  std::vector<Trial> try_next(const FlipEvaluator& evaluator, const arma::vec& x,
                              std::set<Change>& changes);
  /// Makes the changes of those trials that gain over `least_gain`, where they don't overlap, and
  /// returns the qubits of their regions. Notes the near ties.
  Qubits apply_gains(std::vector<Trial> trials, double least_gain, arma::vec& x);
  /// Keeps the changes that lower the loss, and then tries those near them again.
  arma::vec improve(const FlipEvaluator& evaluator, Candidate best, const Propose& propose);

  const Problem& problem_;
  const LocalOptimizers& optimizers_;
  double effort_;
  Search& search_;
  const Problem* coarse_view_;  ///< the crudest preview, which finds gross mistakes cheaply
  const Problem* fine_view_;
  Layout layout_;
  FlipProposer proposer_;
  /// Flips are tested with Trial::run_by_values().
  bool is_by_values_ = false;
  std::pair<const Problem*, Tangent> tangent_;  ///< the latest, with its view
  std::vector<Trial> near_ties_;  ///< flips that changed the loss too little to be sure
  std::set<Change> outdated_;     ///< near ties from before a change next to them
  std::size_t untried_ = 0;
};

}  // namespace takens::automatic
