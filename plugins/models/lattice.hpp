#pragma once

#include <array>
#include <set>
#include <vector>

#include "takens/options.hpp"

namespace takens {

/// A chain, or a grid of any dimension, as the options `lattice` and `boundary` give it. The last
/// side runs fastest, so site (row, col) is qubit row * cols + col.
class Lattice {
 public:
  /// Each pair once, the lower site first.
  using Bonds = std::set<std::pair<std::size_t, std::size_t>>;

  /// Those two options and `couplings`, and then the model's own.
  static std::vector<Option> options_with(const std::vector<Option>& more);

  /// Throws InputError unless it has so many sites.
  Lattice(const Options& options, std::size_t qubits);

  std::size_t dimensions() const { return sides_.size(); }
  Bonds neighbours() const;
  /// Across the faces of the cells.
  Bonds diagonals() const;
  /// Rows of the last side; the layers of a third side lie next to each other.
  std::vector<std::array<double, 2>> positions() const;

 private:
  /// The next site along a side, or the one before. Nothing past an open edge.
  std::optional<std::size_t> step(std::size_t site, std::size_t side, bool is_forward) const;

  std::size_t sites_;
  std::vector<std::size_t> sides_;
  bool is_periodic_;
};

}  // namespace takens
