#pragma once

#include "layout.hpp"
#include "local_optimizers.hpp"

namespace takens::automatic {

/// A change of some coordinates that may lead out of a false minimum.
struct Change {
  Move move;
  bool restarts = false;  ///< its coordinates are fitted anew from about 0; else they change sign

  /// The likeliest come first, in case the budget doesn't last for all.
  bool operator<(const Change& other) const {
    const auto rank = [](const Change& one) { return one.restarts ? 0 : one.move.size(); };
    return rank(*this) != rank(other) ? rank(*this) < rank(other) : move < other.move;
  }
};

/// The view on which changes are evaluated, and the optimizer that fits it.
struct FlipEvaluator {
  const Problem& view;
  const Optimizer& optimizer;
  bool screens_on_previews = false;  ///< reject clear failures on the view's previews first
};

/// The residuals and the Jacobian of a view at a minimum.
struct Tangent {
  arma::vec x;
  arma::vec residuals;
  arma::mat jacobian;
};

/// The test of one change, on the data around it.
struct Trial {
  Change change;
  Region region;
  std::size_t evaluations = 0;
  double seconds = 0;
  double gain = 0;  ///< the fall in χ² / 2
  /// How the change moves the region's free coordinates. Empty if it led back to the same minimum,
  /// or to a far worse one.
  arma::vec shift;

  /// Fits the region with the change and without. `task.start` is the whole problem's point.
  void run(const FlipEvaluator& evaluator, const LocalOptimizers& optimizers, Task task);
  /// The same for a flip, where Jacobians are too costly for a fit of each. A flip that matters is
  /// nearly a symmetry, so the mirror image of the tangent serves, with Broyden's updates.
  void run_by_values(const Problem& view, const Tangent& tangent);
  /// The outcome as numbers, for other ranks and for checkpoints.
  std::vector<double> packed() const;
  void unpack(const std::vector<double>& numbers);

 private:
  /// Both count their work in `evaluations` and `seconds`.
  Candidate local_fit(const Optimizer& optimizer, const Problem& view, const arma::vec& start,
                      Task task);
  double value_at(const Problem& view, const arma::vec& x);
  /// Whether the fit at `start` is nearly exact, and that at `flipped` far from it.
  bool spoils_exact_fit(const Problem& view, const arma::vec& start, const arma::vec& flipped);
};

}  // namespace takens::automatic
