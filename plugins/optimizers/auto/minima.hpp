#pragma once

#include <vector>

#include "takens/optimizer.hpp"

namespace takens::automatic {

/// One minimum, as the two views of the problem have it.
struct Minimum {
  Candidate rough;     ///< on the rough view
  Candidate polished;  ///< on the problem itself
  bool is_in_band = true;
};

/// The best distinct minima that a search has polished, the best first.
class KnownMinima {
 public:
  explicit KnownMinima(const Problem& problem);

  /// Adds a minimum, or keeps the lower of the two if it is known.
  void add(Minimum found);

  bool empty() const { return minima_.empty(); }
  const std::vector<Minimum>& all() const { return minima_; }
  const std::vector<Candidate>& rough_points() const { return rough_points_; }
  /// Whether two rough fits ended at the same minimum.
  bool coincide_roughly(const Candidate& a, const Candidate& b) const;

  /// The Nyquist frequency of the times, and whether a point's Hamiltonian is slower than that.
  double nyquist() const { return nyquist_; }
  bool is_in_band(const arma::vec& x) const;
  /// Null if there is none.
  const Minimum* best_in_band() const;

 private:
  /// Keeps the minima on one side of the Nyquist frequency to their number.
  void drop_surplus(bool in_band);

  const Problem& problem_;
  double nyquist_;
  double latest_time_;
  double exact_value_;
  std::vector<Minimum> minima_;
  std::vector<Candidate> rough_points_;
};

}  // namespace takens::automatic
