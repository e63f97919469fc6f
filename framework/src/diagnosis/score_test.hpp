#pragma once

#include <string>
#include <vector>

#include "diagnosis/significance.hpp"

namespace takens {

/// What the further unknowns of a larger problem would gain, to first order.
struct Score {
  std::size_t candidates = 0;
  /// The names of those that matter, the most useful first.
  std::vector<std::string> chosen;
  double share = 0;  ///< of the loss, that the chosen remove
  /// The chance of so large a gain: by the best one, allowing for the choice, or by all together.
  double chance = 1;
};

/// The score test (Rao, Proc. Camb. Philos. Soc. 44, 50 (1948)) of the unknowns that `larger` has
/// beyond `smaller`. It takes one Jacobian at x, a point of `larger` where they change nothing.
/// The `stand_ins` count as unknowns of `smaller`.
Score score_test(const FitProblem& smaller, const FitProblem& larger, const arma::vec& x,
                 const std::vector<std::string>& stand_ins, const Significance& significance);

}  // namespace takens
