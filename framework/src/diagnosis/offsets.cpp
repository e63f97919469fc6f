#include "diagnosis/offsets.hpp"

#include <algorithm>

#include "diagnosis/conventions.hpp"

namespace takens {
namespace {

/// The most by which any prediction changes, in halves of its range, for a step of 1. For a fringe
/// of full contrast, that is the radians by which it moves.
double steepest_slope(const Linearisation& linear, arma::uword k) {
  double steepest = 0;
  for (std::size_t row = 0; row < linear.predicted.size(); ++row) {
    const auto columns = linear.derivatives.pattern(row);
    if (const auto place = std::ranges::find(columns, k); place != columns.end())
      steepest = std::max(steepest, std::abs(linear.derivatives.row(row)[place - columns.begin()]));
  }
  return steepest;
}

void add_dips(const FitProblem& problem, arma::vec x, arma::uword k, double home, double step,
              std::vector<Candidate>& dips) {
  // At a quarter of a radian each, this reaches over a period to either side.
  constexpr int steps_each_side = 32;
  std::vector<Candidate> path;
  for (int count = -steps_each_side; count <= steps_each_side; ++count) {
    x[k] = home + count * step;
    const arma::vec point = problem.clamp(x);
    if (path.empty() || point[k] != path.back().x[k]) path.push_back({point, problem.value(point)});
  }
  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    if ((i == 0 || path[i].value < path[i - 1].value) && path[i].value <= path[i + 1].value)
      dips.push_back(path[i]);
  }
}

}  // namespace

std::vector<Candidate> dips_near_home(const FitProblem& problem, const arma::vec& x) {
  constexpr double radians_per_step = 0.25;
  // Within this phase of home, no other period is nearer.
  constexpr double near_radians = 1.5;
  constexpr double most_value_seconds = 1e-3;
  std::vector<Candidate> dips;
  const std::vector<Coordinate>& all = problem.coordinates().all();
  if (problem.traits().value_seconds > most_value_seconds ||
      std::ranges::none_of(all, [](const Coordinate& own) { return own.home.has_value(); }))
    return dips;
  const auto linear = problem.linearise(x);
  for (arma::uword k = 0; k < x.n_elem; ++k) {
    const std::optional<double>& value = all[k].home;
    if (!value) continue;
    const double home = all[k].coordinate_of(*value);
    const double slope = steepest_slope(*linear, k);
    if (!(std::abs(x[k] - home) * slope > near_radians)) continue;
    for (const arma::vec& signs : with_other_signs(problem, x))
      add_dips(problem, signs, k, home, radians_per_step / slope, dips);
  }
  std::ranges::stable_sort(dips, {}, &Candidate::value);
  return dips;
}

double distance_from_home(const Coordinates& coordinates, const arma::vec& x) {
  double distance = 0;
  for (arma::uword k = 0; k < x.n_elem; ++k) {
    const Coordinate& own = coordinates.all()[k];
    if (own.home) distance += std::abs(x[k] - own.coordinate_of(*own.home));
  }
  return distance;
}

bool repeats_nearer_home(const Coordinates& coordinates, const arma::vec& a, const arma::vec& b) {
  // Two fits of one minimum agree far better than this, in radians or as a share.
  constexpr double same = 1e-2;
  for (arma::uword k = 0; k < coordinates.model_size(); ++k) {
    if (!coordinates.all()[k].home && std::abs(a[k] - b[k]) > same * std::max(1.0, std::abs(a[k])))
      return false;
  }
  return distance_from_home(coordinates, a) > distance_from_home(coordinates, b) + same;
}

}  // namespace takens
