#pragma once

#include <armadillo>
#include <span>
#include <vector>

#include "takens/jacobian.hpp"

namespace takens {

/// A matrix with its derivatives by some parameters, or with none if they weren't asked for.
struct MatrixWithDerivatives {
  arma::mat value;
  std::vector<arma::mat> derivatives;

  MatrixWithDerivatives squared() const;
};

/// The gradient of a function by a matrix, given its gradient by the square of that matrix.
arma::mat gradient_by_root(const arma::mat& root, const arma::mat& by_square);

/// A product of matrices, from left to right, each with parameters of its own. A gate moves few
/// Pauli strings into each other, so only the entries that aren't 0 are kept.
class GateProduct {
 public:
  /// Appends constant + Σ p[k] parts[k].
  void add_linear(const arma::mat& constant, const std::vector<arma::mat>& parts);
  /// Appends exp(θ generator), where generator³ = -generator.
  void add_rotation(const arma::mat& generator);
  /// The same, with two free numbers in place of cos θ and sin θ.
  void add_relaxed_rotation(const arma::mat& generator);

  /// The number of parameters.
  std::size_t size() const { return size_; }
  /// Reads the first size() parameters.
  MatrixWithDerivatives at(std::span<const double> parameters, bool with_derivatives) const;
  /// Adds the gradient of a function by the parameters, given that by the product. It costs about
  /// three products, however many parameters there are.
  void add_gradient(std::span<const double> parameters, arma::mat by_product,
                    std::span<double> gradient) const;

 private:
  using SparseMatrix = std::vector<Entry>;

  struct Gate {
    SparseMatrix constant;
    std::vector<SparseMatrix> parts;
    std::size_t first = 0;  ///< its first parameter
    bool by_angle = false;  ///< the two parts are weighted by the cosine and sine of one parameter

    /// The factor on a part, the parameter that it depends on, and its derivative by that.
    struct Weight {
      double value;
      std::size_t parameter;
      double slope;
    };
    Weight weight(std::span<const double> parameters, std::size_t part) const;
    SparseMatrix at(std::span<const double> parameters) const;
  };

  std::vector<Gate> gates_;
  std::size_t side_ = 0;
  std::size_t size_ = 0;
};

}  // namespace takens
