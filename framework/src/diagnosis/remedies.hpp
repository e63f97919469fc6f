#pragma once

#include <string>
#include <vector>

#include "diagnosis/significance.hpp"
#include "problem/fit_setup.hpp"

namespace takens {

/// A larger model that removes more of the loss than its further parameters would of noise.
struct Remedy {
  std::string advice;  ///< one sentence
  double share = 0;    ///< of the loss, that it removes
  /// Its residuals look like noise.
  bool mends = false;
  /// The share, less what its parameters would remove of noise. It orders the remedies.
  double merit = 0;
};

struct Remedies {
  std::vector<Remedy> found;  ///< the best first
  /// The flaws that were too costly to test, and the advice for each.
  std::vector<std::string> untested;
  std::vector<std::string> untested_advice;
};

/// Tests each likely flaw by its score, and confirms a hint by a fit. Each test may take so many
/// nominal seconds.
Remedies screen_flaws(const FitSetup& setup, const Candidate& at, const Significance& significance,
                      double seconds);

/// For a fit that is known to misfit: fits with each cure, whatever its score. If none mends it, it
/// tries pairs of them, and then a search of its own.
Remedies find_remedies(const FitSetup& setup, const Candidate& at,
                       const Significance& significance);

enum class Cures { one, one_or_two };

/// The lowest loss that a fit with so many cures reaches from this minimum.
double loss_after_cures(const FitSetup& setup, const Candidate& at, Cures cures);

/// The nominal seconds that find_remedies() gives each fit.
inline constexpr double most_remedy_seconds = 1.5;

/// Whether a fit leaves so much of the signal that it may be in another minimum than the truth.
bool is_lost(const FitProblem& problem, const arma::vec& x);

}  // namespace takens
