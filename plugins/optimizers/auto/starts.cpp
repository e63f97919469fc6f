#include "starts.hpp"

#include <bit>
#include <numbers>
#include <set>

#include "../composing.hpp"
#include "../times.hpp"
#include "takens/dense.hpp"

namespace takens::automatic {
namespace {

// A "phase" below is a frequency times the latest time, in radians. The probabilities are
// heuristics: they divide the starts among methods that succeed on different data.

/// The spectrum uses this many traces. More would cost more, and mostly show the same peaks.
constexpr std::size_t most_traces = 12;
/// Tuning diagonalises H many times, and a larger system has so many level spacings that a match
/// with the peaks says little.
constexpr std::size_t most_tuned_qubits = 4;

/// Starts come in cycles of four: two random ones, a tuned one and a hop. Where either of those
/// isn't possible, it is random too.
constexpr std::size_t cycle_length = 4;
constexpr std::size_t tuned_place = 2;
constexpr std::size_t hop_place = 3;

enum class Hop {
  symmetry_image,  ///< an image under a symmetry that the data may break only weakly
  flip_signs,
  swap_two,
  shift_period,  ///< a few periods more or fewer by the latest time
  redraw,        ///< one coefficient, and all that is not part of the Hamiltonian
  perturb,       ///< a random step in every coefficient
};
constexpr std::size_t hop_kinds = 6;

/// <v| P |v> for each column v.
arma::vec expectations(const PauliString& string, std::size_t qubits, const arma::cx_mat& vectors) {
  return arma::real(arma::sum(arma::conj(vectors) % (to_matrix({{string, 1}}, qubits) * vectors)))
      .t();
}

}  // namespace

StartGenerator::StartGenerator(const Problem& problem)
    : problem_(problem),
      quantum_(problem.find<QuantumProblem>()),
      frequencies_(arma::regspace<arma::uvec>(0, problem.size() - 1)) {
  // Even with very few times, the starts reach this phase.
  constexpr double least_top_phase = 4;
  // Uneven times tell a frequency from its aliases, so the search goes this far past the Nyquist
  // frequency. The spectrum, whose cost grows with its range, goes less far.
  constexpr double uneven_nyquist_factor = 4;
  constexpr double spectrum_nyquist_factor = 2;
  if (const auto times = problem.times(); !times.empty()) {
    latest_time_ = composing::latest_time(problem);
    nyquist_ = std::max(composing::nyquist_frequency(times), least_top_phase / latest_time_);
    if (composing::are_uneven(times)) nyquist_factor_ = uneven_nyquist_factor;
  }
  if (quantum_ == nullptr) return;
  Random random(0);
  problem.random_point(random, 0);  // so that a seed draws the starts that its checkpoints hold
  // The scale of a start needs to be right only roughly, so a few random points measure it.
  constexpr int samples = 6;
  double squares = 0;
  arma::vec x;
  for (int sample = 0; sample < samples; ++sample) {
    Random same = random;
    const PauliSum fixed = quantum_->hamiltonian(problem.random_point(same, 0));
    x = problem.random_point(random, 1);
    PauliSum varied = quantum_->hamiltonian(x);
    for (std::size_t k = 0; k < varied.size(); ++k) varied[k].coefficient -= fixed[k].coefficient;
    squares += std::pow(composing::typical_frequency(varied, quantum_->qubits()), 2) / samples;
  }
  if (squares > 0) unit_frequency_ = std::sqrt(squares);
  std::set<arma::uword> columns;
  for (const Entry& entry : quantum_->hamiltonian_derivatives(x)) columns.insert(entry.column);
  if (!columns.empty()) frequencies_ = arma::uvec(std::vector(columns.begin(), columns.end()));
  const std::vector<Trace> traces = quantum_->traces(most_traces);
  // Many values at one time were taken along a control, and resolve about a radian each.
  if (problem.times().size() == 1 && !traces.empty())
    nyquist_ = std::max(nyquist_, static_cast<double>(traces[0].times.size()) / latest_time_);
  peaks_ = find_peaks(traces, std::min(nyquist_factor_, spectrum_nyquist_factor) * nyquist_);
  if (!peaks_.empty()) {
    // The nominal cost of the spectrum: each peak takes a pass over all times at each grid point,
    // and the grid grows with the number of times.
    constexpr double setup_seconds = 1e-4;
    constexpr double pass_seconds = 3e-8;
    const auto times = static_cast<double>(std::min(most_spectrum_times, traces[0].times.size()));
    seconds_ = setup_seconds + pass_seconds * times * times * static_cast<double>(peaks_.size());
  }
}

double StartGenerator::draw_frequency(const std::vector<Candidate>& known, std::size_t age,
                                      Random& random) const {
  // Most starts take their scale from a peak or from the best fit, and the rest from a wide range.
  // After this many attempts with no better fit, that scale may be wrong, so more are wide.
  constexpr std::size_t stale_age = 16;
  constexpr double fresh_wide_share = 0.15;
  constexpr double stale_wide_share = 0.45;
  // Peaks and the best fit can each mislead, so they are used equally often.
  constexpr double peak_share = 0.5;
  // Below this phase almost nothing moves, as at H = 0, so it is no guide to the scale.
  constexpr double least_guiding_phase = 0.1;
  // The guide is scattered over this range, more of it below than above: early windows recover from
  // a start that is too slow more easily than from one that is too fast.
  constexpr double lowest_factor = 0.4;
  constexpr double highest_factor = 1.4;
  // The wide range starts at this phase, since the start near H = 0 covers slower motion.
  constexpr double lowest_phase = 0.5;
  // Until the search is stale, it ends at about five periods, where false minima are still few.
  constexpr double highest_fresh_phase = 30;
  // False minima are evenly spaced in frequency, and a draw that is uniform in the logarithm rarely
  // visits the many high ones. So from this age on, a share of the wide draws is uniform.
  constexpr std::size_t uniform_age = 48;
  constexpr double uniform_share = 0.5;

  const bool is_stale = age >= stale_age;
  if (random.uniform() > (is_stale ? stale_wide_share : fresh_wide_share)) {
    const bool use_peak = !peaks_.empty() && (known.empty() || random.uniform() < peak_share);
    double guide = 0;
    if (use_peak) {
      // The nested draw favours the strong peaks.
      guide = peaks_[random.index(random.index(peaks_.size()) + 1)].frequency;
    } else if (!known.empty()) {
      guide = composing::typical_frequency(problem_, known[0].x);
    }
    if (guide * latest_time_ > least_guiding_phase) {
      return std::min(guide, nyquist_factor_ * nyquist_) *
             random.log_uniform(lowest_factor, highest_factor);
    }
  }
  const double lowest = lowest_phase / latest_time_;
  if (age >= uniform_age && random.uniform() < uniform_share) {
    return random.uniform(lowest, nyquist_factor_ * nyquist_);
  }
  return random.log_uniform(
      lowest, is_stale ? nyquist_ : std::min(nyquist_, highest_fresh_phase / latest_time_));
}

arma::vec StartGenerator::random_start(double frequency, Random& random) const {
  // In this share of the starts all terms have one scale. Real Hamiltonians often have a few large
  // terms and many small ones, so in the others each is scaled down by as much as the factor.
  constexpr double one_scale_share = 0.75;
  constexpr double smallest_factor = 0.01;
  arma::vec x = problem_.random_point(random, frequency / unit_frequency_);
  if (quantum_ == nullptr || random.uniform() < one_scale_share) return x;
  PauliSum sum = quantum_->hamiltonian(x);
  for (PauliTerm& term : sum) term.coefficient *= random.log_uniform(smallest_factor, 1);
  const double factor =
      frequency / std::max(composing::typical_frequency(sum, quantum_->qubits()), composing::tiny);
  for (PauliTerm& term : sum) term.coefficient *= factor;
  return quantum_->point_for(sum, x);
}

double StartGenerator::tune(arma::vec& x, std::size_t count) const {
  // Gauss-Newton steps. A few suffice if the peaks got the right spacings; otherwise none help.
  constexpr int rounds = 4;
  // A mismatch below this phase is far smaller than the error of the peaks.
  constexpr double matched_phase = 1e-3;
  // A peak's weight is the square root of its relative amplitude, so weak peaks still count.
  constexpr double weight_exponent = 0.25;
  // Spacings can depend on each other, as when one is the sum of two. This share of the largest
  // diagonal entry keeps the step finite.
  constexpr double relative_ridge = 1e-4;
  const std::size_t qubits = quantum_->qubits();
  for (int round = 0;; ++round) {
    const PauliSum sum = quantum_->hamiltonian(x);
    const arma::cx_mat matrix = to_matrix(sum, qubits);
    arma::vec levels;
    arma::cx_mat vectors;
    if (!matrix.is_finite() || !arma::eig_sym(levels, vectors, matrix)) return arma::datum::inf;
    // Each peak, strongest first, takes the nearest spacing that is still free.
    arma::mat spacings = arma::repmat(levels, 1, levels.n_elem);
    spacings.each_row() -= levels.t();
    arma::mat level_weights(count, levels.n_elem);
    arma::vec mismatches(count);
    for (std::size_t k = 0; k < count; ++k) {
      const arma::uword nearest = arma::abs(spacings - peaks_[k].frequency).index_min();
      const double weight = std::pow(peaks_[k].power / peaks_[0].power, weight_exponent);
      mismatches[k] = weight * (peaks_[k].frequency - spacings[nearest]);
      level_weights(k, nearest % levels.n_elem) += weight;
      level_weights(k, nearest / levels.n_elem) -= weight;
      spacings[nearest] = -arma::datum::inf;
    }
    if (round == rounds || arma::norm(mismatches) * latest_time_ < matched_phase)
      return arma::norm(mismatches);
    // The Hellmann-Feynman theorem: the derivative of a level is the expectation of that of H. See
    // Feynman, Phys. Rev. 56, 340 (1939).
    arma::mat slopes(levels.n_elem, x.n_elem);
    for (const Entry& entry : quantum_->hamiltonian_derivatives(x)) {
      slopes.col(entry.column) +=
          entry.value * expectations(sum[entry.row].string, qubits, vectors);
    }
    // There are usually fewer peaks than coordinates, so this takes the step of least norm.
    const arma::mat jacobian = level_weights * slopes;
    arma::mat gram = jacobian * jacobian.t();
    gram.diag() += relative_ridge * gram.diag().max() + composing::tiny;
    arma::vec multipliers;
    if (!arma::solve(multipliers, gram, mismatches, arma::solve_opts::fast))
      return arma::datum::inf;
    x = problem_.clamp(x + jacobian.t() * multipliers);
  }
}

arma::vec StartGenerator::tuned_start(Random& random) const {
  // This share of the starts matches all peaks. The weak ones may be noise, so the others match
  // only the strongest few.
  constexpr double all_peaks_share = 0.6;
  // The Hamiltonian to tune is drawn within these factors of the peaks' RMS frequency.
  constexpr double lowest_factor = 0.6;
  constexpr double highest_factor = 1.4;
  // Tuning often assigns the peaks to the wrong spacings, so the best of several tries is taken.
  // One peak has no wrong spacing, and with more levels than this a try costs too much.
  constexpr std::size_t several_tries = 6;
  constexpr std::size_t most_levels_to_retry = 8;

  const std::size_t levels = std::size_t{1} << quantum_->qubits();
  const std::size_t most = std::min(peaks_.size(), levels * (levels - 1) / 2);
  const std::size_t count = random.uniform() < all_peaks_share ? most : 1 + random.index(most);
  double squares = 0;
  for (std::size_t k = 0; k < count; ++k) squares += std::pow(peaks_[k].frequency, 2);
  const double frequency = std::sqrt(squares / static_cast<double>(count));
  const std::size_t tries = count == 1 || levels > most_levels_to_retry ? 1 : several_tries;
  Candidate best;
  for (std::size_t attempt = 0; attempt < tries; ++attempt) {
    arma::vec x =
        random_start(frequency * random.log_uniform(lowest_factor, highest_factor), random);
    if (attempt == 0) best.x = x;
    if (const double mismatch = tune(x, count); mismatch < best.value) best = {x, mismatch};
  }
  return best.x;
}

// Perturbing a minimum and minimising again is the step of basin hopping: Wales and Doye, J. Phys.
// Chem. A 101, 5111 (1997). The hops here follow the ways in which fits of oscillations go wrong.
Start StartGenerator::hop(const arma::vec& from, Random& random) const {
  // A hop skips the early windows, which could undo it, and this share of hops skips all.
  constexpr double direct_share = 0.5;
  // Every hop ends with a random step of this phase, so that it doesn't sit on a saddle point.
  constexpr double jitter_phase = 0.02;
  // The most signs to flip, or periods to shift by. Larger hops keep too little of the minimum.
  constexpr std::size_t most_flips = 3;
  constexpr std::size_t most_periods = 3;
  // A slow Hamiltonian is shifted as if it had this phase, or one period would scale it many times.
  constexpr double least_shifted_phase = 8;
  // A perturbation lies between the first phase, below which it leads back to the same minimum, and
  // the size of the coefficients, which counts as at least the second.
  constexpr double least_perturbation_phase = 0.3;
  constexpr double least_size_phase = 1;
  // After a larger perturbation the late times are out of phase, so the fit needs windows.
  constexpr double most_direct_phase = 2;

  Start start{from, random.uniform() < direct_share ? Route::direct : Route::from_middle};
  arma::vec& x = start.x;
  const auto any = [&]() -> double& { return x[frequencies_[random.index(frequencies_.n_elem)]]; };
  const double size =
      arma::norm(x(frequencies_)) / std::sqrt(static_cast<double>(frequencies_.n_elem));
  double jitter = jitter_phase / latest_time_;
  switch (static_cast<Hop>(random.index(hop_kinds))) {
    case Hop::symmetry_image:
      if (quantum_ != nullptr) {
        const auto images = quantum_->images(quantum_->hamiltonian(x));
        if (!images.empty()) {
          x = quantum_->point_for(images[random.index(images.size())], x);
          break;
        }
      }
      [[fallthrough]];
    case Hop::flip_signs:
      for (std::size_t flips = 1 + random.index(std::min<std::size_t>(most_flips, x.n_elem));
           flips > 0; --flips) {
        any() *= -1;
      }
      break;
    case Hop::swap_two: {
      double& first = any();
      std::swap(first, any());
      break;
    }
    case Hop::shift_period: {
      const auto periods = static_cast<double>(1 + random.index(most_periods));
      const double shift = random.uniform() < 0.5 ? -periods : periods;
      const double phase =
          std::max(composing::typical_frequency(problem_, x) * latest_time_, least_shifted_phase);
      x(frequencies_) *= 1 + shift * 2 * std::numbers::pi / phase;
      break;
    }
    case Hop::redraw: {
      // A decay rate, say, may have grown to hide a wrong frequency.
      arma::vec fresh = problem_.random_point(random, size);
      fresh(frequencies_) = x(frequencies_);
      x = fresh;
      const double redrawn = size * random.normal();
      any() = redrawn;
      start.route = Route::from_early;
      break;
    }
    case Hop::perturb:
      jitter = random.log_uniform(least_perturbation_phase / latest_time_,
                                  std::max(size, least_size_phase / latest_time_));
      if (jitter * latest_time_ > most_direct_phase) start.route = Route::from_middle;
  }
  for (const arma::uword k : frequencies_) x[k] += jitter * random.normal();
  x = problem_.clamp(x);
  return start;
}

bool StartGenerator::is_hop(std::size_t index, bool knows_minima) {
  return index % cycle_length == hop_place && knows_minima;
}

Start StartGenerator::draw(std::size_t index, std::size_t age, const std::vector<Candidate>& known,
                           Random& random) const {
  if (is_hop(index, !known.empty())) {
    // This share of the hops leaves from the best minimum. The others keep the search diverse.
    constexpr double from_best_share = 0.7;
    const std::size_t rank = random.uniform() < from_best_share ? 0 : random.index(known.size());
    return hop(known[rank].x, random);
  }
  // The first cycle has no tuned start, so that even a short search has a plain random one.
  if (index % cycle_length == tuned_place && index > cycle_length && !peaks_.empty() &&
      quantum_->qubits() <= most_tuned_qubits) {
    // Early windows would undo the tuning, so this share has no windows, and the rest late ones.
    constexpr double direct_share = 0.6;
    return {tuned_start(random),
            random.uniform() < direct_share ? Route::direct : Route::from_middle};
  }
  // The earliest windows lead many starts to one minimum, and late ones need a lucky start. So most
  // random starts take the route between. These are the cumulative shares.
  constexpr double up_to_first_share = 0.25;
  constexpr double up_to_early_share = 0.85;
  const double frequency = draw_frequency(known, age, random);
  const double choice = random.uniform();
  const Route route = choice < up_to_first_share   ? Route::from_first
                      : choice < up_to_early_share ? Route::from_early
                                                   : Route::from_middle;
  return {random_start(frequency, random), route};
}

}  // namespace takens::automatic
