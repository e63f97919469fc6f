#pragma once

#include <optional>

#include "layout.hpp"
#include "takens/search.hpp"

namespace takens::automatic {

/// Mends a fit of a small lattice in which a whole domain of qubits is wrong.
///
/// Time reversal takes H to -H, and many states and measurements hardly tell the two apart. A fit
/// can then settle with H in one part of the lattice and -H in another. No flip of a few signs
/// moves the wall between them, so this changes all coefficients on some qubits near the worst fit,
/// and fits the whole lattice again.
class DomainSearch {
 public:
  /// Each hop is a fit of the whole lattice, which a larger one can't afford.
  static constexpr std::size_t most_qubits = 14;

  /// `view` must be exact, since the error of a preview would look like a wall.
  DomainSearch(const Problem& view, const Optimizer& optimizer, const Layout& layout, double effort,
               Search& search);

  /// A better rough minimum than `start`, if that shows a wall and one is found.
  std::optional<arma::vec> mend(const arma::vec& start);

 private:
  /// Whether the fit is worse than its noise. With no stated noise, it must be clearly worse at
  /// some sites, or at late times.
  bool has_wall(const Problem& view, const Candidate& fit);
  Candidate local_fit(const Problem& view, const arma::vec& start);
  /// Connected qubits, around one that is drawn by its misfit.
  Qubits draw_domain(const arma::vec& misfits, Random& random) const;
  arma::vec hop(const Problem& view, const arma::vec& from, const arma::vec& misfits,
                Random& random) const;
  Candidate improve(const Problem& view, Candidate best);

  const Problem& view_;
  const Optimizer& optimizer_;
  const Layout& layout_;
  Search& search_;
  double patience_seconds_;
  std::size_t hops_ = 0;
};

}  // namespace takens::automatic
