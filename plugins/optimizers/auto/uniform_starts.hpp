#pragma once

#include <vector>

#include "starts.hpp"
#include "takens/quantum_problem.hpp"

namespace takens::automatic {

/// Starts for a lattice whose couplings are alike, as those of a device are by design.
///
/// A random start gives each coupling a sign and a size of its own, and so is hardly ever near such
/// a truth. The uniform lattice has one unknown, which can be scanned far beyond the frequencies
/// that the times resolve.
class UniformStarts {
 public:
  /// Whether the problem has several hopping terms of one kind, on more than a few qubits. An Ising
  /// lattice needs no such starts: its terms act at first order, so the early times lead to them.
  static bool applies_to(const Problem& problem);

  explicit UniformStarts(const Problem& problem);

  /// The uniform lattice that fits the early times best, with a little disorder.
  Start likeliest(Random& random) const;
  /// One near any of the better ones, with more disorder.
  Start draw(Random& random) const;
  /// The nominal seconds that the constructor took.
  double seconds() const { return seconds_; }

 private:
  /// The coordinates whose terms have the same letters.
  struct Family {
    std::vector<arma::uword> members;
    /// For each, the value at which its largest coefficient is 1.
    std::vector<double> units;
    bool couples = false;
    bool hops = false;
    double field = 0;  ///< the common value of a family of fields
  };

  /// The largest family of hopping terms comes first.
  static std::vector<Family> families_of(const Problem& problem);
  /// The coefficients of each family are its size, times 1 + disorder · a normal number.
  arma::vec point_for(const std::vector<double>& sizes, double disorder, Random& random) const;
  /// For Start::widths: this share of the main couplings, which have this size.
  arma::vec widths_for(double size, double share) const;
  /// With the common field that the scan has found.
  std::vector<double> couplings_of(double size) const;
  /// Finds the frequency that all qubits share, which shows in measurements across Z.
  void scan_fields(const Problem& window);

  const Problem& problem_;
  std::vector<Family> families_;
  /// The local minima of the scan, the best first.
  std::vector<double> sizes_;
  double seconds_ = 0;
};

}  // namespace takens::automatic
