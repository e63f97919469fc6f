#include "diagnosis/solutions.hpp"

#include <functional>
#include <ranges>

#include "diagnosis/aliasing.hpp"
#include "diagnosis/conventions.hpp"
#include "diagnosis/loss_scales.hpp"
#include "diagnosis/offsets.hpp"
#include "problem/sweep_images.hpp"

namespace takens {
namespace {

constexpr std::size_t most_solutions = 192;
/// The nominal seconds for testing images and aliases.
constexpr double most_image_seconds = 2;
/// How often the images of a better image are tried in turn.
constexpr int most_image_rounds = 4;
/// An image whose loss is this many tolerances above the best isn't next to a rival minimum.
constexpr double hopeless_tolerances = 10;

}  // namespace

Solutions::Solutions(const FitSetup& setup, const Band& band, const SignGauge& gauge,
                     const Summary& search, bool is_converged)
    : setup_(setup),
      problem_(setup.problem()),
      band_(band),
      gauge_(gauge),
      preference_(setup, band),
      shift_(TimeShift::of(problem_)),
      is_converged_(is_converged),
      searched_value_(search.best.value),
      preferred_(search.best),
      reference_(search.best.value) {
  keep(search.best);
  // Worse minima matter only as the slower explanation of a best fit that is too fast.
  const double highest = all_[0].is_expected ? reference_ + tolerance() : arma::datum::inf;
  for (const Candidate& other : search.others) {
    if (other.value <= highest && all_.size() < most_solutions / 2) keep(other);
  }
  if (follows_guess()) {
    try_point(problem_.quantum().point_for(preference_.centre(), search.best.x), arma::datum::inf,
              arma::datum::inf);
  }
  settle();
}

void Solutions::add(const Candidate& found) {
  keep(found);
  settle();
}

void Solutions::settle() {
  fold_aliases();
  choose();
  try_offsets(preferred_);
  for (int round = 0; round < most_image_rounds; ++round) {
    const Candidate before = preferred_;
    try_images(before);
    try_shifts(before);
    fold_aliases();
    choose();
    const bool has_shifted = shift_ && shift_->are_apart(before.x, preferred_.x);
    if (preferred_.value >= before.value - tolerance() && !has_shifted) break;
  }
  // A symmetry of the experiment gives every rival its images too. Those of the answer's own ties
  // come last, since they are often known already.
  for (const Candidate& rival : distinct_rivals()) {
    try_images(rival);
    try_shifts(rival);
  }
  for (const Solution& one : std::vector(all_)) {
    if (!one.is_image && !one.is_alias && one.is_expected && are_tied(one.fit.value, reference_))
      try_images(one.fit);
  }
  fold_aliases();
  choose();
}

void Solutions::favour(const Candidate& rival) {
  favoured_loss_ = rival.value;
  choose();
}

std::optional<Candidate> Solutions::slower_contender() const {
  const auto slow = std::ranges::find_if(all_, &Solution::is_expected);
  if (slow == all_.end() || is_expected(preferred_) ||
      !preference_.deserves_a_cure(slow->fit, preferred_))
    return std::nullopt;
  return slow->fit;
}

void Solutions::keep_to_band() {
  keeps_to_band_ = true;
  tried_.clear();
  settle();
}

bool Solutions::are_tied(double a, double b) const {
  // In tolerances: about what an optimizer leaves open.
  constexpr double tied_loss = 1e-3;
  return std::abs(a - b) <= tied_loss * tolerance();
}

std::vector<Candidate> Solutions::distinct_rivals() const {
  std::vector<Candidate> distinct;
  for (const Candidate& rival : rivals()) {
    if (!are_tied(rival.value, preferred_.value) &&
        (distinct.empty() || !are_tied(rival.value, distinct.back().value)))
      distinct.push_back(rival);
  }
  return distinct;
}

double Solutions::tolerance() const { return equal_loss(problem_, reference_); }

bool Solutions::has_improved() const { return reference_ < searched_value_ - tolerance(); }

bool Solutions::afford(double evaluations) {
  if (seconds_ > most_image_seconds) return false;
  seconds_ += evaluations * problem_.traits().value_seconds;
  return true;
}

void Solutions::keep(Candidate fit) {
  fit.x = gauge_.settled(fit.x);
  all_.push_back({in_plainest_form(problem_, fit), problem_.quantum().hamiltonian(fit.x),
                  preference_.expects(fit)});
}

bool Solutions::are_one_point(const arma::vec& known, const arma::vec& x) const {
  // Two fits of one minimum agree to this share of their length if they are exact, and else to this
  // much in each coordinate, which is about as many radians.
  constexpr double share_if_exact = 1e-9;
  constexpr double difference_if_noisy = 1e-4;
  const double allowed =
      is_noiseless(problem_, reference_) ? share_if_exact * arma::norm(x) : difference_if_noisy;
  return arma::approx_equal(known, x, "absdiff", allowed);
}

bool Solutions::is_known(const arma::vec& x) const {
  return std::ranges::any_of(all_,
                             [&](const Solution& one) { return are_one_point(one.fit.x, x); });
}

bool Solutions::is_fresh(const arma::vec& x) {
  // The list is searched for each point, which must stay cheaper than an evaluation.
  constexpr std::size_t most_remembered = 128;
  if (std::ranges::any_of(tried_, [&](const arma::vec& one) { return are_one_point(one, x); }))
    return false;
  if (tried_.size() < most_remembered) tried_.push_back(x);
  return true;
}

bool Solutions::try_point(const arma::vec& start, double highest, double hopeless,
                          std::optional<double> of_original) {
  constexpr std::size_t evaluations = 60;
  // A fit is charged as this many Jacobians: most end early.
  constexpr double jacobians_per_fit = 15;
  // A loss within this many tolerances of the best, or of its original, needs no fit.
  constexpr double same_loss = 1e-4;
  const arma::vec x = gauge_.settled(start);
  if (all_.size() >= most_solutions || !x.is_finite() || is_known(x) || !afford(1)) {
    return false;
  }
  Candidate point{x, problem_.value(x)};
  // A symmetry that holds only nearly leaves the image next to a minimum.
  const bool is_same =
      std::min(std::abs(point.value - reference_),
               std::abs(point.value - of_original.value_or(reference_))) <= same_loss * tolerance();
  const double cost = jacobians_per_fit * problem_.traits().jacobian_seconds;
  if (is_converged_ && !is_same && point.value <= hopeless &&
      seconds_ + cost < most_image_seconds) {
    point = setup_.local_fit(x, evaluations);
    seconds_ += cost;
  }
  if (!(point.value <= highest) || is_known(point.x)) return false;
  keep(point);
  return true;
}

std::vector<arma::vec> Solutions::images_of(const arma::vec& x) const {
  // An image that the model misses by over this share isn't worth a costly evaluation.
  constexpr double largest_miss = 1e-3;
  constexpr double costly_seconds = 1e-3;
  // Of one that it misses by over this share, too little is left to call it an image.
  constexpr double largest_cheap_miss = 0.7;
  const double allowed =
      problem_.traits().value_seconds <= costly_seconds ? largest_cheap_miss : largest_miss;
  if (problem_.is_swept()) return swept_images(problem_, x);
  const QuantumExtension& quantum = problem_.quantum();
  std::vector<arma::vec> points;
  for (const PauliSum& image : quantum.images(quantum.hamiltonian(x))) {
    arma::vec point = quantum.point_for(image, x);
    if (distance(quantum.hamiltonian(point), image) <= allowed * norm(image))
      points.push_back(std::move(point));
  }
  return points;
}

void Solutions::try_images(const Candidate& of) {
  const double hopeless = reference_ + hopeless_tolerances * tolerance();
  std::vector<arma::vec> images = images_of(of.x);
  images.push_back(of.x);
  for (const arma::vec& image : images) {
    for (const arma::vec& x : likely_signs(image, hopeless)) {
      if (try_point(x, reference_ + tolerance(), hopeless, of.value)) all_.back().is_image = true;
    }
  }
}

std::vector<arma::vec> Solutions::likely_signs(const arma::vec& image, double hopeless) {
  // Signs that fit worse than the best ones by over so many tolerances would only lead back to
  // them.
  constexpr double largest_lag = 2;
  const std::vector<arma::vec> points = with_other_signs(problem_, image);
  if (points.size() == 1) return {problem_.clamp(image)};
  // The images of an image are mostly those that were tried already.
  if (!is_fresh(problem_.clamp(image))) return {};
  std::vector<Candidate> tried;
  for (const arma::vec& x : points) {
    if (!afford(1)) break;
    Candidate& point = tried.emplace_back(problem_.clamp(x));
    point.value = problem_.value(point.x);
    hopeless = std::min(hopeless, point.value + largest_lag * tolerance());
  }
  // Those that are left mostly repeat one fit in another convention.
  std::vector<arma::vec> likely;
  for (const Candidate& point : tried) {
    if (!(point.value <= hopeless)) continue;
    const arma::vec x = in_plainest_form(problem_, point).x;
    if (arma::all(x == tried[0].x) || is_fresh(x)) likely.push_back(x);
  }
  return likely;
}

void Solutions::try_shifts(const Candidate& of) {
  if (!shift_ || !afford(TimeShift::grid_points)) return;
  // After a jump by a period, the contrast is wrong until the readout errors have made up for the
  // decay. So any minimum is fitted that does better than no motion.
  // A jump back in time even undoes the decay, and overshoots the signal by any factor.
  const double hopeless = problem_.model().traits().closed
                              ? std::max(loss_without_motion(problem_), reference_ + tolerance())
                              : arma::datum::inf;
  for (const Candidate& shifted : shift_->minima(of.x)) {
    try_point(shifted.x, reference_ + tolerance(), hopeless);
  }
}

void Solutions::try_offsets(const Candidate& of) {
  // Those to either side of home, with either sign of a gain.
  constexpr std::size_t most_dips = 6;
  // A dip of a repeated fit lacks under 2% of the signal, for the width of the grid.
  constexpr double hopeless_share = 0.1;
  const std::vector<Candidate> dips = dips_near_home(problem_, of.x);
  if (dips.empty()) return;
  const double hopeless =
      reference_ + tolerance() +
      hopeless_share * std::max(0.0, loss_without_motion(problem_) - reference_);
  for (const Candidate& dip : dips | std::views::take(most_dips))
    try_point(dip.x, reference_ + tolerance(), hopeless);
  choose();
}

void Solutions::try_folds(std::size_t index, double highest) {
  // The fold of a noisy fit lies a little outside the model's terms; one further out is no alias.
  constexpr double largest_miss = 0.2;
  const Solution fast = all_[index];
  for (const PauliSum& fold : folded(fast.hamiltonian, problem_.qubits(), *band_.aliasing())) {
    arma::vec x = problem_.quantum().point_for(fold, fast.fit.x);
    if (distance(problem_.quantum().hamiltonian(x), fold) > largest_miss * norm(fold)) continue;
    // The two agree from one time to the next, but need other offsets to agree at the first.
    if (shift_ && afford(TimeShift::grid_points)) {
      const std::vector<Candidate> shifted = shift_->minima(x);
      if (!shifted.empty() && shifted[0].value < problem_.value(x)) x = shifted[0].x;
    }
    if ((is_known(x) || try_point(x, highest, arma::datum::inf)) && has_slower_twin(fast)) return;
  }
}

bool Solutions::predict_alike(const Candidate& a, const Candidate& b) const {
  // In tolerances: a χ² of about 1 between the two sets of predictions.
  constexpr double largest_difference = 0.07;
  return std::abs(a.value - b.value) < tolerance() &&
         arma::accu(arma::square(problem_.residuals(a.x) - problem_.residuals(b.x))) / 2 <
             largest_difference * tolerance();
}

bool Solutions::has_slower_twin(const Solution& fast) const {
  // Noise and weak couplings make the propagators of an alias differ by less than this. Those of
  // two unrelated minima are about 1 apart.
  constexpr double largest_distance = 0.15;
  // At the edge of the band a fit and its alias are equally slow, and both are listed.
  constexpr double least_size_ratio = 1.01;
  const Aliasing& aliasing = *band_.aliasing();
  const double size = preference_.size_of(fast.hamiltonian);
  return std::ranges::any_of(all_, [&](const Solution& slow) {
    // A fit that is hardly another Hamiltonian has nearly the same propagator too.
    if (size <= least_size_ratio * preference_.size_of(slow.hamiltonian) ||
        slow.fit.value > fast.fit.value + tolerance() ||
        distance(fast.hamiltonian, slow.hamiltonian) * aliasing.step < 1) {
      return false;
    }
    if (step_distance(fast.hamiltonian, slow.hamiltonian, problem_.qubits(), aliasing) <
        largest_distance)
      return true;
    // The propagators may also differ by what the data don't see, such as the phase between the
    // two states of a control qubit.
    return slow.is_expected && !fast.is_expected && predict_alike(fast.fit, slow.fit);
  });
}

void Solutions::fold_aliases() {
  if (!band_.aliasing()) return;
  const Solution& best =
      *std::ranges::min_element(all_, {}, [](const Solution& one) { return one.fit.value; });
  const double lowest = best.fit.value;
  const double highest = best.is_expected ? lowest + tolerance() : arma::datum::inf;
  // Folds join the end of the list, and may need folding in their turn.
  for (std::size_t index = 0; index < all_.size(); ++index) {
    if (all_[index].fit.value > std::max(lowest, reference_) + tolerance() ||
        std::exchange(all_[index].is_examined, true) ||
        !(follows_guess()
              ? !all_[index].is_expected
              : is_out_of_band(all_[index].hamiltonian, problem_.qubits(), *band_.aliasing()))) {
      continue;
    }
    // Over one step a neighbouring fringe looks like a twin too, so the fold is tried in any case.
    if (!follows_guess()) try_folds(index, highest);
    // A sweep may hold the resonances of both twins, and neither is then the slower.
    all_[index].is_alias =
        !(problem_.is_swept() && all_[index].is_expected) && has_slower_twin(all_[index]);
  }
}

void Solutions::choose() {
  std::ranges::stable_sort(all_, {}, [](const Solution& one) { return one.fit.value; });
  const Solution& best = all_.front();
  const auto expected = std::ranges::find_if(all_, &Solution::is_expected);
  const bool stays_in_band =
      best.is_expected || (expected != all_.end() &&
                           (keeps_to_band_ || preference_.wins_over(expected->fit, best.fit)));
  reference_ = stays_in_band ? expected->fit.value : best.fit.value;
  passed_over_.reset();
  if (best.fit.value < reference_ - tolerance()) passed_over_ = best.fit;
  std::vector<Candidate> equals;
  for (const Solution& one : all_) {
    if (one.fit.value <= reference_ + tolerance() && (one.is_expected || !stays_in_band))
      equals.push_back(one.fit);
  }
  const auto is_favoured = [&](const Candidate& one) {
    return are_tied(one.value, *favoured_loss_);
  };
  if (favoured_loss_ && std::ranges::any_of(equals, is_favoured))
    std::erase_if(equals, std::not_fn(is_favoured));
  const auto is_far_repeat = [this, all = equals](const Candidate& one) {
    return std::ranges::any_of(all, [&](const Candidate& other) {
      return are_tied(one.value, other.value) &&
             repeats_nearer_home(problem_.coordinates(), one.x, other.x);
    });
  };
  if (problem_.is_swept()) std::erase_if(equals, is_far_repeat);
  preferred_ = equals[preference_.choose(equals, tolerance())];
}

std::vector<Candidate> Solutions::rivals() const {
  std::vector<Candidate> rivals;
  for (const Solution& one : all_) {
    if (one.fit.value <= reference_ + tolerance() && !one.is_alias) rivals.push_back(one.fit);
  }
  // Of the many repeats of one fit, only the first few get listed.
  for (auto first = rivals.begin(); first != rivals.end();) {
    const auto last = std::find_if(first + 1, rivals.end(), [&](const Candidate& other) {
      return !are_tied(other.value, first->value);
    });
    std::ranges::stable_sort(first, last, {}, [&](const Candidate& one) {
      return distance_from_home(problem_.coordinates(), one.x);
    });
    first = last;
  }
  return rivals;
}

}  // namespace takens
