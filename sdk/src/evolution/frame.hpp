#pragma once

#include <optional>
#include <span>
#include <vector>

#include "kernels/algebra.hpp"
#include "kernels/layer.hpp"

namespace takens {

/// The axes in which a product with H is cheapest. Where all that flips qubits is a field, turning
/// each qubit about Z puts its field along X, which halves the work. Other axes stay as they are.
class Frame {
 public:
  /// The strings outlive it.
  Frame(const kernels::Space& space, std::span<const PauliMasks> strings,
        std::span<const double> coefficients);

  /// H, in these axes.
  const std::vector<kernels::RealTerm>& hamiltonian() const { return hamiltonian_; }
  /// Appends weight · strings[term], in these axes.
  void append(std::size_t term, double weight, std::vector<kernels::RealTerm>& terms) const;
  /// Whether every string is a real matrix, and so leaves the planes of a ket apart.
  bool is_real() const { return is_real_; }

  void enter(kernels::Ket& ket) const;
  void leave(kernels::Ket& ket) const;

 private:
  const kernels::Space& space_;
  std::span<const PauliMasks> strings_;
  bool is_real_;
  std::vector<kernels::RealTerm> hamiltonian_;
  std::vector<Complex> headings_;  ///< by bit: where its field points in the XY plane
  std::optional<kernels::PreparedLayer> rotation_;
};

}  // namespace takens
