#pragma once

#include <armadillo>
#include <vector>

#include "takens/api.hpp"

namespace takens {

/// The Cholesky factor of a dense symmetric matrix. The zeros at the top of a column stay zeros in
/// the factor, so it skips them. That makes a block tridiagonal matrix cheap, such as the normal
/// equations of a chain of free matrices, and so it stays if its last columns are full.
class TAKENS_API SkylineFactor {
 public:
  SkylineFactor() = default;
  /// Of matrix + diag(shift). It reads only the upper half.
  SkylineFactor(const arma::mat& matrix, const arma::vec& shift);

  /// Whether the matrix has enough such zeros to make its factor cheaper than a full one.
  static bool saves_work(const arma::mat& matrix);

  bool is_positive() const { return is_positive_; }
  /// The inverse times `right`, if is_positive().
  arma::mat solve(arma::mat right) const;

 private:
  /// Neighbouring columns of the upper triangular factor.
  struct Panel {
    arma::uword top = 0;    ///< the first row that isn't 0, which is the first of some panel
    arma::uword first = 0;  ///< the first column
    arma::uword width = 0;
    arma::mat above;     ///< the rows from `top` to before `first`
    arma::mat diagonal;  ///< the triangle below those
  };

  /// One full panel, unless narrow ones save work.
  static std::vector<Panel> panels_of(const arma::mat& matrix);
  /// Forward substitution with the panels that these rows reach. They begin at row `top`.
  void substitute(arma::uword top, arma::mat& rows) const;

  std::vector<Panel> panels_;
  bool is_positive_ = true;
};

}  // namespace takens
