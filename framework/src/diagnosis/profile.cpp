#include "diagnosis/profile.hpp"

#include <numbers>

#include "defaults.hpp"
#include "diagnosis/aliasing.hpp"
#include "diagnosis/loss_scales.hpp"
#include "diagnosis/uncertainty.hpp"
#include "takens/pinned_problem.hpp"
#include "takens/sparse.hpp"

namespace takens {
namespace {

using Unit = Estimate::Unit;

/// A profile is followed to this χ², which is 4.5 standard errors. It is more than separate minima
/// are allowed, since a term that the data don't feel has many places in which to fit noise.
constexpr double reach = 20;
/// A change in χ² below this is the optimizer's tolerance.
constexpr double flat_rise = 0.01;
/// About how many Jacobians a profile takes to both sides. It isn't begun with less to spare.
constexpr double jacobians_per_profile = 60;

/// The first step of a walk, in standard errors.
constexpr double first_step_errors = 1.5;

/// Continues the last three points of a path as a parabola, since a narrow valley may curve.
arma::vec extrapolated(const std::vector<arma::vec>& path, arma::uword coordinate, double target) {
  const auto last = std::span(path).last(std::min<std::size_t>(path.size(), 3));
  arma::vec x(path[0].n_elem);
  for (const arma::vec& one : last) {
    double weight = 1;
    for (const arma::vec& other : last) {
      if (&other != &one)
        weight *= (target - other[coordinate]) / (one[coordinate] - other[coordinate]);
    }
    x += weight * one;
  }
  return x;
}

/// By how much a step of 1 in each coordinate speeds up the qubit that feels it most.
arma::vec frequencies_per_unit(const FitProblem& problem, const arma::vec& x) {
  // A plain coefficient gives 2. One that H feels less than this here may be felt more elsewhere.
  constexpr double least_frequency = 0.2;
  const PauliSum sum = problem.quantum().hamiltonian(x);
  std::vector<PauliSum> derivatives(x.n_elem);
  for (const Entry& entry : problem.quantum().hamiltonian_derivatives(x))
    derivatives[entry.column].push_back({sum[entry.row].string, entry.value});
  arma::vec frequencies(x.n_elem);
  std::ranges::transform(derivatives, frequencies.begin(), [&](const PauliSum& derivative) {
    return std::max(fastest_flip(derivative, problem.qubits()), least_frequency);
  });
  return frequencies;
}

}  // namespace

Profile::Profile(const FitSetup& setup, const Band& band, const Candidate& at,
                 const NullSpace& null, const Identifiability& identifiability,
                 const arma::vec& variances, double& seconds)
    : setup_(setup), problem_(setup.problem()), band_(band), at_(at), is_open_(at.x.n_elem) {
  const ProblemTraits traits = problem_.traits();
  const double profile_seconds = jacobians_per_profile * traits.jacobian_seconds;
  if (variances.is_empty() || seconds < profile_seconds || is_noiseless(problem_, at.value) ||
      has_internals(problem_)) {
    return;
  }
  frequency_ranges_ = band.limit() / frequencies_per_unit(problem_, at.x);
  arma::vec gradient;
  arma::mat gram;
  problem_.normal_equations(at.x, gradient, gram);
  seconds -= traits.jacobian_seconds;
  const arma::mat inverse = inverse_within(gram, null);
  // Whatever the loss, a quadratic one then rises by a χ² of 1 over one error bar.
  const arma::vec ratios = variances / inverse.diag();
  const arma::vec usable = ratios(arma::find_finite(arma::log(ratios)));
  unit_ = usable.is_empty() ? noise_unit(problem_, at.value) : arma::median(usable);

  arma::vec errors = arma::sqrt(unit_ * arma::clamp(inverse.diag(), 0, arma::datum::inf));
  for (arma::uword k = 0; k < errors.n_elem; ++k) {
    if (identifiability.coordinates[k] || errors[k] == 0) errors[k] = arma::datum::inf;
  }
  const std::vector<double> times = problem_.times();
  const double latest = std::max(times.back(), -times.front());
  // Near a blind point the error bar is huge, so a first step turns half a radian at most.
  const double longest_step = 0.5 / (latest > 0 ? latest : 1);
  is_complete_ = true;
  // The weakest come first, in case the time doesn't last for all.
  for (const arma::uword k : arma::uvec(arma::stable_sort_index(errors, "descend"))) {
    const bool is_blind = std::isinf(errors[k]);
    if (seconds < profile_seconds) {
      is_complete_ = !is_blind;
      break;
    }
    arma::vec slope(errors.n_elem);
    if (!is_blind) slope = inverse.col(k) / inverse(k, k);
    slope[k] = 1;
    int ends = 0;
    for (const double side : {1.0, -1.0}) {
      seconds -= traits.value_seconds;
      if (!is_blind && is_quadratic(side * std::sqrt(reach) * errors[k] * slope, gradient, gram))
        continue;
      const double step = std::min(first_step_errors * errors[k], longest_step);
      ends += walk(at_, k, side * step, slope, seconds) ? 1 : 0;
    }
    is_open_[k] = ends == 2;
  }
  mark_open();
  walk_from_weakest_points(errors, longest_step, seconds);
  mark_open();
}

void Profile::walk_from_weakest_points(const arma::vec& errors, double longest_step,
                                       double& seconds) {
  // A point within this χ² is as likely as the minimum, and a bar there counts from this factor on.
  constexpr double likely_rise = 9;
  constexpr double least_factor = 1.5;
  const arma::uvec open =
      arma::find(arma::uvec(std::vector<arma::uword>(is_open_.begin(), is_open_.end())));
  const double jacobian_seconds = problem_.traits().jacobian_seconds;
  if (open.is_empty()) return;
  arma::vec widest = least_factor * errors;
  std::vector<std::optional<Candidate>> weakest(errors.n_elem);
  for (const Candidate& point : points_) {
    if (rise(point) > likely_rise || seconds < jacobians_per_profile * jacobian_seconds) continue;
    arma::vec gradient;
    arma::mat gram;
    problem_.normal_equations(point.x, gradient, gram);
    seconds -= jacobian_seconds;
    gram.rows(open).zeros();
    gram.cols(open).zeros();
    // The ridge keeps each error within the longest step.
    const arma::vec ridge = arma::ones(gram.n_rows) * (unit_ / (longest_step * longest_step));
    const arma::mat variances = solve_positive(gram, ridge, arma::eye(arma::size(gram)));
    for (arma::uword k = 0; k < variances.n_rows; ++k) {
      if (const double error = std::sqrt(unit_ * variances(k, k));
          !is_open_[k] && error > widest[k]) {
        widest[k] = error;
        weakest[k] = point;
      }
    }
  }
  for (arma::uword k = 0; k < errors.n_elem; ++k) {
    if (!weakest[k] || seconds < jacobians_per_profile * jacobian_seconds) continue;
    arma::vec alone(errors.n_elem);
    alone[k] = 1;
    for (const double side : {1.0, -1.0})
      walk(*weakest[k], k, side * first_step_errors * widest[k], alone, seconds);
  }
}

void Profile::mark_open() {
  const std::vector<Spread> moved = spreads([](const arma::vec& x) { return x; });
  for (std::size_t k = 0; k < moved.size(); ++k) {
    // A walk ends on the range, but for rounding.
    if (moved[k].widest > (1 - 1e-9) * range_of(k)) is_open_[k] = true;
  }
}

double Profile::range_of(std::size_t coordinate) const {
  const Coordinate& own = problem_.coordinates().all()[coordinate];
  // Nothing tells how far these might go, so it is far beyond their own size.
  constexpr double far_factor = 30;
  if (own.kind == Unknown::Kind::angle) return own.period / own.scale / 2;
  if (own.kind != Unknown::Kind::plain) return far_factor * (1 + std::abs(at_.x[coordinate]));
  switch (own.unit) {
    case Unit::frequency:
      return frequency_ranges_[coordinate];
    case Unit::rate:
      return band_.limit();  // it leaves 4% of a signal after one step
    case Unit::number:
      return 2 * std::numbers::pi / own.scale + std::abs(at_.x[coordinate]);  // it may be an angle
    default:
      return arma::datum::inf;  // it has bounds
  }
}

bool Profile::is_quadratic(const arma::vec& step, const arma::vec& gradient,
                           const arma::mat& gram) const {
  // A lower loss would widen a bar by over a quarter. A higher one may be the wall of a valley that
  // curves away.
  constexpr double least_ratio = 0.65;
  constexpr double largest_ratio = 1.6;
  const arma::vec allowed = problem_.clamp(at_.x + step) - at_.x;
  const double predicted = arma::dot(allowed, gradient + gram * allowed / 2);
  const double actual = problem_.value(at_.x + allowed) - at_.value;
  const double slack = flat_rise * unit_;
  return actual >= least_ratio * predicted - slack && actual <= largest_ratio * predicted + slack;
}

bool Profile::walk(const Candidate& from, arma::uword coordinate, double step,
                   const arma::vec& slope, double& seconds) {
  constexpr int most_steps = 48;
  constexpr std::size_t evaluations_per_step = 30;
  // Each step aims to climb this many standard errors, and changes its length by these factors at
  // most.
  constexpr double wanted_climb = 1.3;
  constexpr double least_factor = 0.5;
  constexpr double largest_factor = 2.5;
  // A step that ends this high may have lost the valley, and is tried again so many times shorter:
  // down to this share of the way so far.
  constexpr double lost_rise = 2 * reach;
  constexpr double shortening = 3;
  constexpr double least_step_share = 0.05;
  const double origin = at_.x[coordinate];
  const double lowest = std::max(problem_.lower()[coordinate], origin - range_of(coordinate));
  const double highest = std::min(problem_.upper()[coordinate], origin + range_of(coordinate));
  if (optimizer_ == nullptr)
    optimizer_ = setup_.factory().make<Optimizer>(defaults::profile_optimizer).object;
  std::vector<arma::vec> path{from.x};
  double height = std::sqrt(std::max(rise(from), 0.0));
  for (int count = 0; count < most_steps && seconds > 0; ++count) {
    const double here = path.back()[coordinate];
    const double target = std::clamp(here + step, lowest, highest);
    if (target == here) return here == lowest || here == highest;
    const PinnedProblem pinned(problem_, coordinate, target);
    // Along a level or rippled floor, standing still is a better guess than going on.
    Candidate start{pinned.clamp(path.size() == 1 ? from.x + (target - here) * slope
                                                  : extrapolated(path, coordinate, target))};
    start.value = problem_.value(start.x);
    if (const arma::vec still = pinned.clamp(path.back()); !(start.value < problem_.value(still)))
      start.x = still;
    const Summary fit = optimizer_->minimize(
        pinned, {.start = start.x, .warm = true, .max_evaluations = evaluations_per_step});
    seconds -= fit.seconds + 2 * problem_.traits().value_seconds;
    if (!(rise(fit.best) < lost_rise)) {
      step = (target - here) / shortening;
      if (std::abs(step) < least_step_share * std::abs(here - from.x[coordinate])) return false;
      continue;
    }
    points_.push_back(fit.best);
    if (rise(fit.best) > reach) return false;
    path.push_back(fit.best.x);
    const double climb = std::sqrt(std::max(rise(fit.best), 0.0)) - height;
    height += climb;
    step *= std::clamp(wanted_climb / std::max(climb, flat_rise), least_factor, largest_factor);
  }
  if (seconds <= 0) is_complete_ = false;
  return false;
}

std::vector<Spread> Profile::spreads(
    const std::function<arma::vec(const arma::vec&)>& values_at) const {
  // A point on a level floor must lie within two error bars.
  constexpr double least_rise = 4;
  const arma::vec centre = values_at(at_.x);
  std::vector<Spread> spreads(centre.n_elem);
  for (const Candidate& point : points_) {
    const arma::vec changes = arma::abs(values_at(point.x) - centre);
    const double errors = std::sqrt(std::max(rise(point), least_rise));
    for (std::size_t k = 0; k < spreads.size(); ++k) {
      Spread& spread = spreads[k];
      spread.bar = std::max(spread.bar, changes[k] / errors);
      if (rise(point) <= reach) spread.widest = std::max(spread.widest, changes[k]);
      if (std::abs(rise(point)) <= flat_rise) spread.free = std::max(spread.free, changes[k]);
    }
  }
  return spreads;
}

std::optional<Candidate> Profile::lower_point() const {
  // Half a standard error: a smaller gain isn't worth a second diagnosis.
  constexpr double least_gain = 0.25;
  if (points_.empty()) return std::nullopt;
  const Candidate& lowest = *std::ranges::min_element(points_, {}, &Candidate::value);
  return rise(lowest) < -least_gain ? std::optional(lowest) : std::nullopt;
}

}  // namespace takens
