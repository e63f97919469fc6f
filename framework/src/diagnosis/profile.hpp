#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "diagnosis/band.hpp"
#include "diagnosis/identifiability.hpp"

namespace takens {

/// How far one value ranges over the points of a Profile.
struct Spread {
  /// The least error bar whose multiples cover the profile: n bars reach to a χ² of n², from 2 on.
  double bar = 0;
  double widest = 0;  ///< its largest change
  double free = 0;    ///< its largest change that costs nothing
};

/// The valley of the loss around a minimum, wherever that is far from quadratic. It holds one
/// coordinate at a time ever further off, and fits the others again: the profile likelihood of
/// Bates and Watts, Nonlinear Regression Analysis and Its Applications (1988), section 6.1.
class Profile {
 public:
  /// `variances` are those of the error bars. It takes what it needs of the nominal `seconds`, and
  /// leaves out the coordinates for which they don't last.
  Profile(const FitSetup& setup, const Band& band, const Candidate& at, const NullSpace& null,
          const Identifiability& identifiability, const arma::vec& variances, double& seconds);

  const arma::vec& minimum() const { return at_.x; }
  bool is_empty() const { return points_.empty(); }
  /// Whether it followed every blind coordinate.
  bool is_complete() const { return is_complete_; }
  /// Whether the coordinate can move over all that the times could tell, and still fit.
  bool is_open(std::size_t coordinate) const { return is_open_[coordinate]; }
  /// How far a coordinate must be able to move for that.
  double range_of(std::size_t coordinate) const;
  /// Of each of the values that `values_at` computes from a point.
  std::vector<Spread> spreads(const std::function<arma::vec(const arma::vec&)>& values_at) const;
  /// The lowest point met, if it is clearly below the minimum.
  std::optional<Candidate> lower_point() const;

 private:
  /// In χ².
  double rise(const Candidate& point) const { return 2 * (point.value - at_.value) / unit_; }
  bool is_quadratic(const arma::vec& step, const arma::vec& gradient, const arma::mat& gram) const;
  /// `slope` is the way in which all coordinates follow this one at `from`. Returns whether it
  /// got to the end of the coordinate's bounds or range.
  bool walk(const Candidate& from, arma::uword coordinate, double step, const arma::vec& slope,
            double& seconds);
  void mark_open();
  /// How well a value is known may depend on one that is open, as a coupling's does on the
  /// detuning. So each is followed again from where along the open ones it is known worst.
  void walk_from_weakest_points(const arma::vec& errors, double longest_step, double& seconds);

  const FitSetup& setup_;
  std::unique_ptr<Optimizer> optimizer_;  ///< made for the first walk
  const FitProblem& problem_;
  const Band& band_;
  Candidate at_;
  double unit_ = 1;  ///< the loss that is a χ² of 2
  arma::vec frequency_ranges_;
  std::vector<Candidate> points_;
  std::vector<bool> is_open_;
  bool is_complete_ = false;
};

}  // namespace takens
