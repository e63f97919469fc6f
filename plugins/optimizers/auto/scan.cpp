#include "scan.hpp"

#include <numbers>
#include <set>

#include "../composing.hpp"
#include "takens/sparse.hpp"

namespace takens::automatic {
namespace {

/// A point is worth a fit if one step is predicted to bring it within this χ² of the best. That is
/// well above the χ² of a rival, since a fit takes more steps than one.
constexpr double promising_rise = 60;
/// A term is felt strongly if moving it by a whole period costs this χ². A false minimum of such a
/// term lacks far too much to pass the χ² test.
constexpr double strong_rise = 500;
/// The most starts for one term, and for all flips: the lowest.
constexpr std::size_t most_starts = 8;

class Scan {
 public:
  Scan(const Problem& problem, const Candidate& best, double seconds, Search& search)
      : problem_(problem),
        search_(search),
        latest_time_(composing::latest_time(problem)),
        last_second_(search.summary().seconds + seconds),
        best_(best) {
    const ProblemTraits traits = problem.traits();
    // Where the data state no noise, or too little, the residuals show it.
    unit_ = std::max(traits.noise_unit, 2 * best.value / static_cast<double>(traits.residuals));
    arma::vec gradient;
    arma::mat gram;
    best_.value = equations(best.x, gradient, gram);
    const arma::mat variances = solve_positive(gram, ridge(), arma::eye(arma::size(gram)));
    errors_ = variances.is_empty() ? arma::vec(gram.n_rows) : arma::sqrt(unit_ * variances.diag());
  }

  /// Adds the dips along one coordinate, if it is weak.
  void along(arma::uword k, double nyquist, std::vector<arma::vec>& starts) {
    // In radians at the latest time. A term with a smaller error is strong, and needs no test.
    constexpr double least_weak_error = 0.005;
    constexpr double most_points = 400;
    // A coefficient turns a qubit at twice its value.
    const double period = std::numbers::pi / latest_time_;
    const auto moved_to = [&](double value) {
      arma::vec x = best_.x;
      x[k] = value;
      return rise_after_step(problem_.clamp(x));
    };
    if (!(errors_[k] * latest_time_ > least_weak_error) ||
        std::min(moved_to(best_.x[k] - period).value, moved_to(best_.x[k] + period).value) >
            strong_rise)
      return;
    // Two points a period miss no dip. A band too wide for that is scanned around 0, where a weak
    // term most likely lies.
    const double reach = std::min(nyquist / 2, most_points * period / 4);
    std::vector<Candidate> grid;
    for (const double value :
         arma::linspace(-reach, reach, static_cast<arma::uword>(4 * reach / period) + 2))
      grid.push_back(moved_to(value));
    std::vector<Candidate> dips;
    for (std::size_t i = 0; i < grid.size(); ++i) {
      if ((i == 0 || grid[i].value < grid[i - 1].value) &&
          (i + 1 == grid.size() || grid[i].value <= grid[i + 1].value) &&
          std::abs(grid[i].x[k] - best_.x[k]) > period / 4)
        dips.push_back(grid[i]);
    }
    add_lowest(std::move(dips), starts);
  }

  void flips(const std::vector<arma::uword>& coordinates, std::vector<arma::vec>& starts) {
    // With more coordinates, their pairs would take longer than the search did.
    constexpr std::size_t most_paired = 8;
    std::vector<Candidate> flipped;
    const auto flip = [&](const arma::uvec& which) {
      // A flip within the error bars leads back to the same minimum.
      if (arma::all(arma::abs(best_.x(which)) < errors_(which) / 2)) return;
      arma::vec x = best_.x;
      x(which) *= -1;
      flipped.push_back(rise_after_step(problem_.clamp(x)));
    };
    for (const arma::uword first : coordinates) {
      flip({first});
      for (const arma::uword second : coordinates) {
        if (second < first && coordinates.size() <= most_paired) flip({first, second});
      }
    }
    add_lowest(std::move(flipped), starts);
  }

 private:
  /// Holds a step to about a radian at the latest time, beyond which the linear model fails.
  arma::vec ridge() const {
    return arma::ones(problem_.size()) * (unit_ * latest_time_ * latest_time_);
  }

  double equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) {
    search_.charge(1, problem_.traits().jacobian_seconds);
    return problem_.normal_equations(x, gradient, gram);
  }

  /// The point, with the χ² above the best that one Gauss-Newton step is predicted to leave.
  Candidate rise_after_step(arma::vec x) {
    if (search_.summary().seconds > last_second_ || search_.must_end()) return {std::move(x)};
    arma::vec gradient;
    arma::mat gram;
    const double value = equations(x, gradient, gram);
    const arma::mat step = solve_positive(gram, ridge(), gradient);
    if (step.is_empty() || !std::isfinite(value)) return {std::move(x)};
    return {std::move(x), (2 * (value - best_.value) - arma::dot(step, gradient)) / unit_};
  }

  static void add_lowest(std::vector<Candidate> points, std::vector<arma::vec>& starts) {
    std::erase_if(points, [](const Candidate& point) { return !(point.value < promising_rise); });
    std::ranges::stable_sort(points, {}, &Candidate::value);
    for (std::size_t k = 0; k < std::min(points.size(), most_starts); ++k)
      starts.push_back(std::move(points[k].x));
  }

  const Problem& problem_;
  Search& search_;
  double latest_time_;
  double last_second_;
  Candidate best_;
  double unit_ = 1;  ///< the loss that is a χ² of 2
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
  scan.flips({of_hamiltonian.begin(), of_hamiltonian.end()}, starts);
  for (const arma::uword k : of_hamiltonian) scan.along(k, nyquist, starts);
  return starts;
}

}  // namespace takens::automatic
