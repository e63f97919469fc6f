#pragma once

#include <cstddef>
#include <vector>

#include "takens/model_extensions.hpp"

namespace takens::cluster {

/// Qubits in increasing order.
using Sites = std::vector<std::size_t>;

Sites support_of(const PauliString& string);
Sites united(const Sites& a, const Sites& b);
Sites without(const Sites& all, const Sites& some);

/// Which sites interact: two are neighbours if a term or a jump operator acts on both.
class Graph {
 public:
  Graph(const std::vector<PauliString>& terms, std::vector<Dissipation::Jump> jumps,
        std::size_t qubits);

  const std::vector<Dissipation::Jump>& jumps() const { return jumps_; }
  std::size_t size() const { return neighbours_.size(); }
  const Sites& neighbours(std::size_t site) const { return neighbours_.at(site); }
  /// The sites within `radius` bonds of `centre`.
  Sites ball(Sites centre, std::size_t radius) const;
  /// Whether no bond leaves the sites, so that their evolution is exact.
  bool is_isolated(const Sites& sites) const;
  /// The indices of the terms that act on any of the sites, in order. The jumps count as further
  /// terms.
  std::vector<std::size_t> terms_on(const Sites& sites) const;

 private:
  void add_term(std::size_t term, const Sites& support);

  std::vector<Dissipation::Jump> jumps_;
  std::vector<Sites> neighbours_;
  std::vector<std::vector<std::size_t>> terms_on_;
};

}  // namespace takens::cluster
