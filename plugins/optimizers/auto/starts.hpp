#pragma once

#include <vector>

#include "spectrum.hpp"
#include "takens/optimizer.hpp"

namespace takens::automatic {

/// How a start is followed to its minimum: at once, or by `window`, over growing spans of time. An
/// early first window forgives a poor start, but it also forgets what was special about it.
enum class Route {
  direct,       ///< all times at once
  from_first,   ///< growing windows, from the earliest time
  from_early,   ///< from when the start's Hamiltonian has turned a qubit by a radian or two
  from_middle,  ///< from when it has turned a qubit about twice around
  linear,       ///< from what the equations of motion give, whatever the start
  late_linear,  ///< the same, and then by `shooting`
  shooting,     ///< over growing spans from the first time, with the state there free
};

struct Start {
  arma::vec x;
  Route route = Route::from_first;
  /// If not empty, how far each coordinate is likely to lie from x; see AnchoredProblem.
  arma::vec widths;
};

/// Draws the starts of a global search: at random on the scale of the data, tuned to the
/// frequencies in the data, or by a hop from a known minimum.
class StartGenerator {
 public:
  explicit StartGenerator(const Problem& problem);

  /// `known` holds the minima so far, best first. `age` counts the attempts since the best one.
  Start draw(std::size_t index, std::size_t age, const std::vector<Candidate>& known,
             Random& random) const;
  /// Whether draw() makes the start of this index from a known minimum. The other starts count as
  /// independent: if one reaches the best minimum again, that is evidence that none is lower.
  static bool is_hop(std::size_t index, bool knows_minima);
  /// The nominal seconds that the constructor took.
  double seconds() const { return seconds_; }

 private:
  /// The typical frequency for a random start.
  double draw_frequency(const std::vector<Candidate>& known, std::size_t age, Random& random) const;
  arma::vec random_start(double frequency, Random& random) const;
  /// A random start whose level spacings match the peaks in the data.
  arma::vec tuned_start(Random& random) const;
  /// Moves x until level spacings sit on the first `count` peaks, and returns the mismatch left.
  double tune(arma::vec& x, std::size_t count) const;
  /// A start near a known minimum, or related to it.
  Start hop(const arma::vec& from, Random& random) const;

  const Problem& problem_;
  const QuantumProblem* quantum_;
  // A problem that has no times keeps these two, which put its starts on a scale of about 1.
  double latest_time_ = 1;
  double nyquist_ = 10;
  /// A long search goes up to this multiple of the Nyquist frequency.
  double nyquist_factor_ = 1;
  /// The typical frequency of a random point of scale 1.
  double unit_frequency_ = 2;
  /// The coordinates of the Hamiltonian, unlike rates or readout errors. Hops change these.
  arma::uvec frequencies_;
  std::vector<Peak> peaks_;
  double seconds_ = 0;
};

}  // namespace takens::automatic
