#pragma once

#include <optional>
#include <vector>

#include "diagnosis/gauge.hpp"
#include "diagnosis/preference.hpp"

namespace takens {

/// The points that fit as well as the answer: minima that the search met, their aliases folded
/// back, their symmetry images, and the same with another time offset.
class Solutions {
 public:
  /// If the search didn't converge, its images aren't fitted either, lest they only seem better.
  Solutions(const FitSetup& setup, const Band& band, const SignGauge& gauge, const Summary& search,
            bool is_converged);

  /// Adds a minimum that was found later, and chooses again.
  void add(const Candidate& found);

  /// Chooses again, among this rival and those with its loss, such as its symmetry images.
  void favour(const Candidate& rival);

  /// The best fit within the band, if the answer lies beyond and Preference::deserves_a_cure().
  std::optional<Candidate> slower_contender() const;
  /// Chooses again, among the fits within the band.
  void keep_to_band();

  /// The one to report; see Preference.
  const Candidate& preferred() const { return preferred_; }
  /// The other points that fit as well or better, without the aliases of slower ones. Many may be
  /// the same minimum. The best come first.
  std::vector<Candidate> rivals() const;
  /// One of them for each loss other than the answer's.
  std::vector<Candidate> distinct_rivals() const;
  /// The best fit, if it lies beyond the band and was passed over though it is clearly better.
  const std::optional<Candidate>& passed_over() const { return passed_over_; }
  bool is_expected(const Candidate& fit) const { return preference_.expects(fit); }
  bool follows_guess() const { return !preference_.centre().empty(); }
  /// Whether the answer fits clearly better than the optimizer's.
  bool has_improved() const;

 private:
  struct Solution {
    Candidate fit;
    PauliSum hamiltonian;
    bool is_expected = true;
    bool is_image = false;     ///< under a symmetry, so its own images are known
    bool is_examined = false;  ///< for aliases
    bool is_alias = false;     ///< of another, nearer to the centre of the band
  };

  double tolerance() const;
  bool are_tied(double a, double b) const;
  /// Whether there is time for this many evaluations of the loss, which it then counts as spent.
  bool afford(double evaluations);
  bool are_one_point(const arma::vec& known, const arma::vec& x) const;
  bool is_known(const arma::vec& x) const;
  /// Whether it is asked about this point for the first time.
  bool is_fresh(const arma::vec& x);
  /// The image with those signs of its gains and angles that may be worth a fit.
  std::vector<arma::vec> likely_signs(const arma::vec& image, double hopeless);
  void keep(Candidate fit);
  /// Keeps the point, fitted again if need be, unless its loss ends above `highest`. A point that
  /// starts above `hopeless` isn't fitted, nor is an image with the loss `of_original`.
  bool try_point(const arma::vec& start, double highest, double hopeless,
                 std::optional<double> of_original = {});
  std::vector<arma::vec> images_of(const arma::vec& x) const;
  void try_images(const Candidate& of);
  void try_shifts(const Candidate& of);
  void try_offsets(const Candidate& of);
  void try_folds(std::size_t index, double highest);
  bool predict_alike(const Candidate& a, const Candidate& b) const;
  /// Whether `fast` evolves as a slower solution does over one step, and fits no better.
  bool has_slower_twin(const Solution& fast) const;
  void fold_aliases();
  void choose();
  void settle();

  const FitSetup& setup_;
  const FitProblem& problem_;
  const Band& band_;
  const SignGauge& gauge_;
  Preference preference_;
  std::optional<TimeShift> shift_;
  bool is_converged_;
  double searched_value_;

  std::vector<arma::vec> tried_;
  std::vector<Solution> all_;
  Candidate preferred_;
  double reference_;  ///< the best loss among the fits that may be reported
  std::optional<Candidate> passed_over_;
  std::optional<double> favoured_loss_;
  bool keeps_to_band_ = false;
  double seconds_ = 0;
};

}  // namespace takens
