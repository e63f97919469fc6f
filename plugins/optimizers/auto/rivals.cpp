#include "rivals.hpp"

#include <numbers>
#include <optional>
#include <set>

#include "../composing.hpp"
#include "spectrum.hpp"
#include "takens/dense.hpp"
#include "takens/sparse.hpp"
#include "takens/work.hpp"

namespace takens::automatic {
namespace {

/// A point is worth a fit if one step is predicted to bring it within this χ² of the best. That is
/// well above the χ² of a rival, since a fit takes more steps than one.
constexpr double promising_rise = 100;
/// A term is felt strongly if moving it by a whole period costs this χ². A false minimum of such a
/// term lacks far too much to pass the χ² test.
constexpr double strong_rise = 500;
/// Each scan gives a start for this many of its lowest points. It gives more, up to the second
/// number, for points that already look like rivals, by being within the χ² that follows.
constexpr std::size_t usual_starts = 6;
constexpr std::size_t most_starts = 20;
constexpr double rival_like_rise = 30;

/// Changes of H that each raise one of its frequencies by 1, and leave the rest of the motion much
/// as it is: a longer field on one qubit, a larger coupling, or one level moved up.
std::vector<PauliSum> frequency_directions(const PauliSum& hamiltonian, std::size_t qubits) {
  // More qubits have too many levels to try each.
  constexpr std::size_t most_qubits_for_levels = 3;
  std::vector<PauliSum> directions(qubits);
  for (const PauliTerm& term : hamiltonian) {
    if (term.string.weight() == 1) {
      directions[term.string.factors()[0].qubit].push_back(term);
    } else {
      directions.push_back({{term.string, 1}});
    }
  }
  std::erase_if(directions, [](const PauliSum& sum) { return norm(sum) == 0; });
  for (PauliSum& direction : directions) {
    const double length = 2 * norm(direction);
    for (PauliTerm& term : direction) term.coefficient /= length;
  }
  arma::vec levels;
  arma::cx_mat vectors;
  if (qubits > 1 && qubits <= most_qubits_for_levels &&
      arma::eig_sym(levels, vectors, to_matrix(hamiltonian, qubits))) {
    for (arma::uword k = 0; k < vectors.n_cols; ++k)
      directions.push_back(to_pauli_sum(vectors.col(k) * vectors.col(k).t()));
  }
  return directions;
}

/// Two coordinates, b before a, take each other's values with this sign.
struct Exchange {
  arma::uword a = 0;
  arma::uword b = 0;
  double sign = 1;

  arma::vec of(const arma::vec& x) const {
    arma::vec exchanged = x;
    exchanged[a] = sign * x[b];
    exchanged[b] = sign * x[a];
    return exchanged;
  }
};

class Scan {
 public:
  Scan(const Problem& problem, const Candidate& best, double seconds, Search& search)
      : problem_(problem),
        search_(search),
        latest_time_(composing::latest_time(problem)),
        last_second_(search.summary().seconds + seconds),
        best_(best),
        unit_(2 * composing::chi_square_loss(problem.traits(), best.value)) {
    arma::vec gradient;
    arma::mat gram;
    best_.value = equations(best.x, gradient, gram);
    const arma::mat variances = solve_positive(gram, ridge(), arma::eye(arma::size(gram)));
    errors_ = variances.is_empty() ? arma::vec(gram.n_rows) : arma::sqrt(unit_ * variances.diag());
  }

  /// Adds the dips of the profile along one coordinate, and returns whether it is weak.
  bool along(arma::uword k, double nyquist, std::vector<arma::vec>& starts) {
    // In radians at the latest time. A term with a smaller error is strong, and needs no test.
    constexpr double least_weak_error = 0.005;
    // The coordinate is held at each point, so a dip must not fall between two.
    constexpr double points_per_period = 3;
    // A wider band is scanned only this far, since a weak term most likely lies near 0.
    constexpr double most_points_each_side = 250;
    if (!(errors_[k] * latest_time_ > least_weak_error)) return false;
    // A coefficient turns a qubit at twice its value.
    const double period = std::numbers::pi / latest_time_;
    const double spacing = period / points_per_period;
    const auto rise_at = [&](double value) { return held_at(best_.x, k, value).value; };
    if (std::min(rise_at(best_.x[k] - period), rise_at(best_.x[k] + period)) > strong_rise)
      return false;
    const double reach = std::min(nyquist / 2, most_points_each_side * spacing);
    const double centre = std::clamp(best_.x[k], -reach, reach);
    std::vector<Candidate> dips;
    for (const double step : {spacing, -spacing}) {
      std::vector<Candidate> path{{best_.x, 0}};
      for (double count = 1; std::abs(centre + count * step) <= reach + spacing; ++count) {
        // The others follow from point to point, unless they have been led astray.
        const bool is_astray = !(path.back().value < strong_rise);
        path.push_back(held_at(is_astray ? best_.x : path.back().x, k, centre + count * step));
      }
      for (std::size_t i = 1; i < path.size(); ++i) {
        if (path[i].value < path[i - 1].value &&
            (i + 1 == path.size() || path[i].value <= path[i + 1].value))
          dips.push_back(path[i]);
      }
    }
    add_lowest(std::move(dips), starts);
    return true;
  }

  /// Adds the flips of one sign or two, and the exchanges of two values.
  void flips(const std::vector<arma::uword>& coordinates, std::vector<arma::vec>& starts) {
    // With more coordinates, their pairs would take longer than the search did.
    constexpr std::size_t most_paired = 8;
    std::vector<Candidate> flipped;
    const auto flip = [&](const arma::uvec& which) {
      // A flip within the error bars leads back to the same minimum.
      if (arma::all(arma::abs(best_.x(which)) < errors_(which) / 2)) return;
      arma::vec x = best_.x;
      x(which) *= -1;
      flipped.push_back(after_step(problem_.clamp(x)));
    };
    // Where only a + b and a - b show, and only in size, (b, a) and (-b, -a) fit like (a, b).
    std::vector<Exchange> symmetries;
    const auto exchange = [&](arma::uword a, arma::uword b, double sign) {
      flipped.push_back(after_step(problem_.clamp(Exchange{a, b, sign}.of(best_.x))));
      if (std::abs(flipped.back().value) < tied_rise) symmetries.push_back({a, b, sign});
    };
    for (const arma::uword first : coordinates) {
      flip({first});
      for (const arma::uword second : coordinates) {
        if (second >= first || coordinates.size() > most_paired) continue;
        flip({first, second});
        for (const double sign : {1.0, -1.0}) exchange(first, second, sign);
      }
    }
    add_lowest(std::move(flipped), starts);
    // Ties aren't scanned in their turn, so two such exchanges are made at once here.
    std::vector<Candidate> twice;
    for (const Exchange& one : symmetries) {
      for (const Exchange& other : symmetries) {
        if (other.a < one.a && other.a != one.b && other.b != one.b)
          twice.push_back(after_step(problem_.clamp(other.of(one.of(best_.x)))));
      }
    }
    add_lowest(std::move(twice), starts);
  }

  /// Adds the Hamiltonians in which one frequency has moved to a side lobe of the times.
  void slips(const QuantumProblem& quantum, std::vector<arma::vec>& starts) {
    const std::vector<double> lobes = side_lobes(problem_.times());
    if (lobes.empty()) return;
    const PauliSum hamiltonian = quantum.hamiltonian(best_.x);
    std::vector<Candidate> slipped;
    for (const PauliSum& direction : frequency_directions(hamiltonian, quantum.qubits())) {
      for (const double lobe : lobes) {
        for (const double change : {lobe, -lobe}) {
          PauliSum moved = hamiltonian;
          for (const auto& [string, weight] : direction) moved.push_back({string, change * weight});
          // A strong term is far from linear over the error of a lobe's place, so this takes two
          // steps.
          slipped.push_back(after_step(after_step(quantum.point_for(merged(moved), best_.x)).x));
        }
      }
    }
    add_lowest(std::move(slipped), starts);
  }

 private:
  /// Holds a step to about a radian at the latest time, beyond which the linear model fails.
  arma::vec ridge() const {
    return arma::ones(problem_.size()) * (unit_ * latest_time_ * latest_time_);
  }

  double equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) {
    const WorkMeter meter;
    const double value = problem_.normal_equations(x, gradient, gram);
    search_.charge(1, meter.charge(problem_.traits().jacobian_seconds));
    return value;
  }

  /// One Gauss-Newton step from x, which leaves the `held` coordinates alone: where it ends, and
  /// the χ² above the best that it is predicted to leave.
  Candidate after_step(const arma::vec& x, const arma::uvec& held = {}) {
    if (search_.summary().seconds > last_second_ || search_.must_end()) return {x};
    arma::vec gradient;
    arma::mat gram;
    const double value = equations(x, gradient, gram);
    gradient(held).zeros();
    gram.rows(held).zeros();
    gram.cols(held).zeros();
    const arma::mat step = solve_positive(gram, ridge(), gradient);
    if (step.is_empty() || !std::isfinite(value)) return {x};
    return {problem_.clamp(x - step),
            (2 * (value - best_.value) - arma::dot(step, gradient)) / unit_};
  }

  Candidate held_at(arma::vec x, arma::uword k, double value) {
    x[k] = value;
    return after_step(problem_.clamp(x), {k});
  }

  static void add_lowest(std::vector<Candidate> points, std::vector<arma::vec>& starts) {
    std::erase_if(points, [](const Candidate& point) { return !(point.value < promising_rise); });
    std::ranges::stable_sort(points, {}, &Candidate::value);
    for (std::size_t k = 0; k < std::min(points.size(), most_starts); ++k) {
      if (k < usual_starts || points[k].value < rival_like_rise)
        starts.push_back(std::move(points[k].x));
    }
  }

  const Problem& problem_;
  Search& search_;
  double latest_time_;
  double last_second_;
  Candidate best_;
  double unit_;  ///< the loss that is a χ² of 2
  arma::vec errors_;
};

}  // namespace

std::vector<arma::vec> scan_for_rivals(const Problem& problem, const Candidate& best,
                                       double nyquist, double seconds, Search& search) {
  // With time for fewer Jacobians than this, not even one term could be scanned.
  constexpr double fewest_jacobians = 50;
  const auto* quantum = problem.find<QuantumProblem>();
  if (quantum == nullptr || seconds < fewest_jacobians * problem.traits().jacobian_seconds)
    return {};
  std::set<arma::uword> of_hamiltonian;
  for (const Entry& entry : quantum->hamiltonian_derivatives(best.x))
    of_hamiltonian.insert(entry.column);
  Scan scan(problem, best, seconds, search);
  std::vector<arma::vec> starts;
  scan.slips(*quantum, starts);
  scan.flips({of_hamiltonian.begin(), of_hamiltonian.end()}, starts);
  // A likelihood keeps a weak coupling from passing through 0, and so from changing its sign, once
  // an outcome has been seen that only the coupling allows. The gentle loss has no such wall, but
  // it sees less. So a weak term is scanned on both.
  const Problem& gentle = problem.view({.gentle = true});
  std::optional<Scan> gentle_scan;
  for (const arma::uword k : of_hamiltonian) {
    if (!scan.along(k, nyquist, starts) || &gentle == &problem) continue;
    if (!gentle_scan) gentle_scan.emplace(gentle, best, seconds, search);
    gentle_scan->along(k, nyquist, starts);
  }
  return starts;
}

}  // namespace takens::automatic
