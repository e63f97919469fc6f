#include "diagnosis/preference.hpp"

#include "diagnosis/loss_scales.hpp"
#include "diagnosis/wiggles.hpp"
#include "problem/gram.hpp"
#include "problem/residuals.hpp"

namespace takens {
namespace {

/// The sign of the first difference between two Hamiltonians that isn't rounding.
int compare(const PauliSum& a, const PauliSum& b) {
  constexpr double least_share = 1e-4;
  const double least = least_share * norm(a);
  for (std::size_t k = 0; k < a.size(); ++k) {
    const double difference = a[k].coefficient - b[k].coefficient;
    if (std::abs(difference) > least) return difference > 0 ? 1 : -1;
  }
  return 0;
}

/// The model's coordinates, for compare().
PauliSum as_terms(const FitProblem& problem, const arma::vec& x) {
  PauliSum terms;
  for (const double value : x.head(problem.coordinates().model_size()))
    terms.push_back({{}, value});
  return terms;
}

double size_of_strengths(const FitProblem& problem, const arma::vec& x) {
  double squares = 0;
  for (std::size_t k = 0; k < x.n_elem; ++k) {
    if (problem.coordinates().all()[k].unit == Estimate::Unit::frequency) squares += x[k] * x[k];
  }
  return std::sqrt(squares);
}

}  // namespace

Preference::Preference(const FitSetup& setup, const Band& band)
    : problem_(setup.problem()), band_(band), shift_(TimeShift::of(problem_)) {
  if (setup.options().init) guess_ = setup.scaled_guess();
  if (band.fastest_possible(guess_) > band.limit()) centre_ = guess_;
  // A prior that reaches beyond the band chooses the alias as a guess does. One that is wider than
  // its own mean says too little for that.
  constexpr double reach_in_sigmas = 3;
  arma::vec expected(problem_.coordinates().initial());
  arma::vec furthest = expected;
  const auto& priors = problem_.objective().priors().places();
  for (const std::size_t k : priors) {
    const Coordinate& own = problem_.coordinates().all()[k];
    const double mean = own.value(expected[k] = own.prior->mean);
    const double reach = reach_in_sigmas * std::abs(own.prior->sigma * own.scale);
    furthest[k] =
        own.coordinate_of(reach < std::abs(mean) ? mean + std::copysign(reach, mean) : mean);
  }
  if (guess_.empty() && !priors.empty() &&
      band.fastest_possible(band.slowest_hamiltonian(furthest)) > band.limit())
    centre_ = problem_.quantum().hamiltonian(expected);
}

double Preference::size_of(const PauliSum& hamiltonian) const {
  return centre_.empty() ? norm(hamiltonian) : distance(hamiltonian, centre_);
}

bool Preference::expects(const Candidate& fit) const {
  if (wiggling_control(problem_, fit.x)) return false;
  if (centre_.empty()) return band_.resolves(fit);
  // A coefficient turns a qubit at twice its value.
  return 2 * size_of(problem_.quantum().hamiltonian(fit.x)) <= band_.limit();
}

bool Preference::is_exact(const Candidate& fit) const {
  return is_noiseless(problem_, fit.value) ||
         (!problem_.observations().states_noise &&
          is_rounding(problem_.forward(), problem_.forward().predict(span_of(fit.x))));
}

bool Preference::deserves_a_cure(const Candidate& expected, const Candidate& best) const {
  // As much of the signal as phases that are off by half a radian would miss.
  constexpr double largest_share = 0.25;
  // Even times are undersampled by this factor only on purpose, and then there is a guess.
  constexpr double implausible_factor = 8;
  if (is_exact(best)) return false;
  if (band_.is_even()) return band_.fastest_motion(best) > implausible_factor * band_.limit();
  return problem_.signal_left(expected.x).all - problem_.signal_left(best.x).all < largest_share;
}

bool Preference::wins_over(const Candidate& expected, const Candidate& best) const {
  // Against a fit just beyond the band, it may miss this share of the signal: as much as phases
  // that are off by 0.3 radians. Each doubling of the frequency gives the fast fit more aliases to
  // choose from, and adds to the share, up to the point where the slow one explains too little.
  constexpr double share_at_limit = 0.1;
  constexpr double share_per_doubling = 0.15;
  constexpr double largest_share = 0.5;
  // Uneven times may be there to resolve a faint fast motion, so they get only an allowance for
  // the many chances to fit noise.
  constexpr double tolerances_if_uneven = 2;
  const double tolerance = equal_loss(problem_, best.value);
  if (expected.value <= best.value + tolerance) return true;
  // No flaw is soaked up to so many digits.
  if (is_exact(best)) return false;
  if (!band_.is_even()) return expected.value <= best.value + tolerances_if_uneven * tolerance;
  const double left = problem_.signal_left(best.x).all;
  // Then the fast fit is no explanation either.
  if (left > largest_share && !problem_.explains_data(best.x)) return true;
  const double doublings = std::max(0.0, std::log2(band_.fastest_motion(best) / band_.limit()));
  const double share = std::min(share_at_limit + share_per_doubling * doublings, largest_share);
  return problem_.signal_left(expected.x).all - left <= share * (1 - left);
}

std::size_t Preference::choose(std::span<const Candidate> equals, double tolerance) const {
  // The lowest score wins. The differences in loss span 1, and halving the size of H gains 1, so
  // the smaller Hamiltonian wins. After a misfit the differences in loss are no noise, and may be
  // large, so the size then only breaks near ties. So it does for a stretched pulse, where a steep
  // ramp moves no faster than a shallow one, and has had no more chances to fit.
  constexpr double weight_for_ties = 0.1;
  // An offset of a whole period more outweighs any difference in loss. Of two that are about half a
  // period from 0, the one wins that has no measurement before the preparation.
  constexpr double weight_of_period = 2;
  constexpr double weight_of_running_backwards = 0.6;
  constexpr double least_size = 1e-9;  // keeps the logarithm finite
  constexpr double tied_scores = 1e-4;
  constexpr double most_test_seconds = 0.1;
  if (equals.size() == 1) return 0;
  const Candidate& lowest = equals.front();
  const bool is_noise =
      lowest.value <= problem_.traits().exact_value ||
      (problem_.traits().value_seconds < most_test_seconds && problem_.explains_data(lowest.x));
  // In a sweep, no one Hamiltonian holds all the parameters.
  const bool is_by_coordinates = problem_.is_swept() && guess_.empty();
  // Within the band of even times, each frequency of one qubit has had the same chance to fit
  // noise.
  const bool are_alike =
      problem_.qubits() == 1 && band_.is_even() && guess_.empty() &&
      std::ranges::all_of(equals, [&](const Candidate& one) { return expects(one); });
  const bool prefers_small = is_noise && !problem_.is_deceptive() && !are_alike;
  const auto score = [&](const Candidate& one, const PauliSum& sum) {
    double total =
        (one.value - lowest.value) / tolerance +
        (prefers_small ? 1 : weight_for_ties) *
            std::log2((is_by_coordinates ? size_of_strengths(problem_, one.x) : size_of(sum)) +
                      least_size);
    if (shift_) {
      total += weight_of_period * std::abs(shift_->value(one.x)) / shift_->period(one.x) +
               (shift_->runs_backwards(one.x) ? weight_of_running_backwards : 0);
    }
    return total;
  };
  const auto is_preferred = [&](const Candidate& a, const Candidate& b) {
    const PauliSum first = problem_.quantum().hamiltonian(a.x);
    const PauliSum second = problem_.quantum().hamiltonian(b.x);
    if (const double lead = score(b, second) - score(a, first); std::abs(lead) > tied_scores)
      return lead > 0;
    // A true tie goes to the guess, or else to the positive signs, whatever the search met first.
    if (is_by_coordinates) {
      if (const int order = compare(as_terms(problem_, a.x), as_terms(problem_, b.x)); order != 0)
        return order > 0;
    }
    if (compare(first, second) == 0) return a.value < b.value;
    if (!guess_.empty()) return distance(first, guess_) < distance(second, guess_);
    return compare(first, second) > 0;
  };
  std::size_t winner = 0;
  for (std::size_t other = 1; other < equals.size(); ++other) {
    if (is_preferred(equals[other], equals[winner])) winner = other;
  }
  return winner;
}

}  // namespace takens
