#pragma once

#include <set>

#include "layout.hpp"
#include "takens/search.hpp"

namespace takens::automatic {

/// A qubit that fits worse than its neighbours.
struct MisfitSite {
  std::size_t qubit = 0;
  double excess = 0;  ///< the ratio of its misfit to the typical one
};

/// The local maxima of the misfit that are well above its median, the worst first.
std::vector<MisfitSite> misfit_sites(const Problem& view, const Layout& layout, const arma::vec& x);

/// Proposes the flips of signs that may lead from a false minimum to the true one.
///
/// To first order in time the data are linear in the coefficients, and so fix their signs. A sign
/// can be wrong where that order holds little of the information on a coefficient. Information here
/// is the Gram matrix JᵀJ, which for a likelihood approximates the Fisher information.
class FlipProposer {
 public:
  /// `coarse_view` is the crudest preview, and `x` a rough minimum of it.
  FlipProposer(const Problem& coarse_view, const Layout& layout, const arma::vec& x,
               Search& search);

  /// The connected sets whose flip leaves every measured value unchanged to first order in time:
  /// one coupling that acts on no initial state at that order, or several whose effects cancel.
  /// They have at most `largest` coordinates, or are a whole connected group of undetermined ones.
  std::set<Move> hidden_flips(const arma::vec& x, std::size_t largest) const;
  /// The sets of coordinates on one qubit, or the smaller ones if they are many.
  std::set<Move> flips_on(std::size_t qubit, const arma::vec& x) const;

 private:
  bool can_flip(const arma::vec& x, arma::uword k) const;
  bool is_hidden(const arma::vec& x, const Move& move) const;
  /// The undetermined coordinates that share a qubit with a move.
  Move next_to(const arma::vec& x, const Move& move) const;

  const Problem& coarse_view_;
  const Layout& layout_;
  double latest_time_;
  /// A first-order effect below this may be lost in the noise.
  double noise_floor_;
  /// The Gram matrix at H = 0, where the derivatives are those of the first order alone.
  SymmetricMatrix first_order_gram_;
  /// The diagonal of the Gram matrix at x, to all orders.
  arma::vec information_;
  /// The coordinates that the first order doesn't fix, alone or in combination with others.
  Move undetermined_;
};

}  // namespace takens::automatic
