#include "diagnosis/shifts.hpp"

#include <numbers>

#include "diagnosis/aliasing.hpp"

namespace takens {

std::optional<TimeShift> TimeShift::of(const FitProblem& problem) {
  const auto& all = problem.coordinates().all();
  const auto found = std::ranges::find(all, Estimate::Unit::time, &Coordinate::unit);
  if (found == all.end()) return std::nullopt;
  return TimeShift(problem, static_cast<arma::uword>(found - all.begin()));
}

TimeShift::TimeShift(const FitProblem& problem, arma::uword coordinate)
    : problem_(&problem),
      coordinate_(coordinate),
      scale_(problem.coordinates().all()[coordinate].scale / problem.coordinates().time_unit()) {}

double TimeShift::period(const arma::vec& x) const {
  return 2 * std::numbers::pi /
         bandwidth_of(problem_->quantum().hamiltonian(x), problem_->qubits());
}

bool TimeShift::are_apart(const arma::vec& a, const arma::vec& b) const {
  return std::abs(value(a) - value(b)) > period(a) / 4;
}

bool TimeShift::runs_backwards(const arma::vec& x) const {
  // Data that begin at 0 may well have a small negative offset, from noise or a dead time.
  constexpr double least_periods = 0.1;
  const double first = problem_->times().front();
  return first >= 0 && first + value(x) < -least_periods * period(x);
}

std::vector<Candidate> TimeShift::minima(const arma::vec& x) const {
  // A little over a period to each side, so that a minimum at a whole period isn't on the edge.
  constexpr double periods_each_side = 1.4;
  const double reach = periods_each_side * period(x) / scale_;
  std::vector<Candidate> grid;
  for (const double offset :
       arma::linspace(std::max(-reach, problem_->lower()[coordinate_]),
                      std::min(reach, problem_->upper()[coordinate_]), grid_points)) {
    Candidate& point = grid.emplace_back(x);
    point.x[coordinate_] = offset;
    point.value = problem_->value(point.x);
  }
  std::vector<Candidate> minima;
  for (std::size_t k = 1; k + 1 < grid.size(); ++k) {
    if (grid[k].value < grid[k - 1].value && grid[k].value <= grid[k + 1].value)
      minima.push_back(grid[k]);
  }
  std::ranges::stable_sort(minima, {}, &Candidate::value);
  return minima;
}

}  // namespace takens
