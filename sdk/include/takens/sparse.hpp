#pragma once

#include <armadillo>
#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "takens/jacobian.hpp"

/// Linear algebra for the normal equations of a lattice, in which most entries are zero.
namespace takens {

/// The nodes of a graph in an order that keeps the two ends of each edge close.
struct TAKENS_API BandOrder {
  std::vector<std::size_t> nodes;
  std::vector<std::size_t> places;  ///< of each node in `nodes`
  std::size_t width = 0;            ///< the largest distance between the places of an edge's ends

  BandOrder(std::size_t count, std::span<const std::array<std::size_t, 2>> edges);
};

/// The Cholesky factor of a symmetric matrix that can be ordered into a band.
class TAKENS_API BandFactor {
 public:
  /// Of matrix + diag(shift). Nothing if the matrix is so small or so full that a dense factor is
  /// about as fast.
  static std::optional<BandFactor> of(const arma::mat& matrix, const arma::vec& shift);
  /// The same from the entries on and below the diagonal, each once. Nothing if no band is narrow.
  static std::optional<BandFactor> of(const std::vector<Entry>& lower_half, const arma::vec& shift);

  bool is_positive() const { return is_positive_; }
  /// The inverse times `right`, if is_positive().
  arma::mat solve(const arma::mat& right) const;

 private:
  BandFactor() = default;

  arma::uvec nodes_;
  arma::mat diagonals_;  ///< of the lower half, one a row
  bool is_positive_ = false;
};

/// Solves (matrix + diag(shift)) · solution = right, where that sum is symmetric and positive
/// definite. Empty if it fails. It takes a BandFactor or a SkylineFactor where that pays.
TAKENS_API arma::mat solve_positive(const arma::mat& matrix, const arma::vec& shift,
                                    const arma::mat& right);

/// Whether the symmetric matrix + diag(shift) is positive definite.
TAKENS_API bool is_positive(const arma::mat& matrix, const arma::vec& shift);

}  // namespace takens
