#pragma once

#include <armadillo>
#include <span>

#include "takens/jacobian.hpp"
#include "takens/symmetric.hpp"

namespace takens {

inline std::span<const double> span_of(const arma::vec& x) { return {x.memptr(), x.n_elem}; }
inline std::span<double> span_of(arma::vec& x) { return {x.memptr(), x.n_elem}; }

/// Σ (factors[row] · J[row])ᵀ (factors[row] · J[row]). With no factors, JᵀJ. It is sparse if the
/// Jacobian is, and has many columns.
SymmetricMatrix gram_of(const Jacobian& jacobian, std::span<const double> factors = {});
/// The same, in memory that the caller already has.
void write_gram(const Jacobian& jacobian, std::span<const double> factors, SymmetricMatrix& gram);

/// Makes it sparse if it is large and mostly 0, and else dense.
void store_compactly(SymmetricMatrix& matrix);

/// Adds the same for a sparse matrix that is given by its entries.
void add_gram(std::vector<Entry> entries, SymmetricMatrix& gram);

}  // namespace takens
