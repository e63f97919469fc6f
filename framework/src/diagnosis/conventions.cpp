#include "diagnosis/conventions.hpp"

#include <algorithm>
#include <map>

#include "forward/formulas/expression_model.hpp"
#include "problem/gram.hpp"

namespace takens {
namespace {

using UnknownKind = Unknown::Kind;

/// The coordinates of each family, and first those of all together if there are several.
std::vector<std::vector<std::vector<arma::uword>>> families_of(const Coordinates& coordinates,
                                                               UnknownKind kind) {
  // Among more families, only all together are tried.
  constexpr std::size_t most_families = 4;
  std::map<std::size_t, std::vector<arma::uword>> families;
  for (arma::uword k = 0; k < coordinates.size(); ++k) {
    const Coordinate& own = coordinates.all()[k];
    if (own.kind == kind && (own.family || own.is_new))
      families[own.is_new ? largest_system + k : *own.family].push_back(k);
  }
  std::vector<std::vector<std::vector<arma::uword>>> choices(families.empty() ? 0 : 1);
  for (const auto& [family, places] : families) {
    choices[0].push_back(places);
    if (families.size() > 1 && families.size() <= most_families) choices.push_back({places});
  }
  return choices;
}

double wrapped(const Coordinate& angle, double x) {
  return angle.coordinate_of(std::remainder(angle.value(x), angle.period));
}

/// Each angle of a family as it is, mirrored, turned by π, or both; and alike in all these
/// families.
void add_turns(const Coordinates& coordinates,
               const std::vector<std::vector<arma::uword>>& families, const arma::vec& x,
               std::vector<arma::vec>& points) {
  const std::size_t angles = std::ranges::max(families, {}, &std::vector<arma::uword>::size).size();
  for (std::size_t choice = 1; choice < std::size_t{1} << (2 * angles); ++choice) {
    arma::vec& turned = points.emplace_back(x);
    for (const std::vector<arma::uword>& places : families) {
      for (std::size_t k = 0; k < places.size(); ++k) {
        const Coordinate& own = coordinates.all()[places[k]];
        const std::size_t digit = choice >> (2 * k);
        const double value = ((digit & 2U) != 0 ? -1 : 1) * own.value(x[places[k]]) +
                             ((digit & 1U) != 0 ? own.period / 2 : 0);
        turned[places[k]] = wrapped(own, own.coordinate_of(value));
      }
    }
  }
}

bool is_same_fit(const FitProblem& problem, const Candidate& fit, const arma::vec& x) {
  constexpr double rounding = 1e-9;
  return arma::all(problem.clamp(x) == x) &&
         std::abs(problem.value(x) - fit.value) <=
             rounding * fit.value + problem.traits().exact_value;
}

double size_of_angles(const Coordinates& coordinates, const arma::vec& x) {
  double turns = 0;
  for (arma::uword k = 0; k < x.n_elem; ++k) {
    const Coordinate& own = coordinates.all()[k];
    if (own.period > 0) turns += std::abs(own.value(x[k])) / own.period;
  }
  return turns;
}

void settle_angles(const FitProblem& problem, Candidate& fit) {
  constexpr double least_gain = 1e-9;  // more than rounding
  const Coordinates& coordinates = problem.coordinates();
  arma::vec within_a_turn = fit.x;
  for (arma::uword k = 0; k < fit.x.n_elem; ++k) {
    if (coordinates.all()[k].period > 0) within_a_turn[k] = wrapped(coordinates.all()[k], fit.x[k]);
  }
  for (arma::vec start = within_a_turn;; start = fit.x) {
    const double before = size_of_angles(coordinates, fit.x);
    for (const arma::vec& x : with_other_signs(problem, start)) {
      if (size_of_angles(coordinates, x) < size_of_angles(coordinates, fit.x) - least_gain &&
          is_same_fit(problem, fit, x))
        fit.x = x;
    }
    if (size_of_angles(coordinates, fit.x) == before) return;
  }
}

/// Other values of a nonlinear parameter that may make the same Hamiltonian: without its sign, and
/// less whole periods or half periods, in radians, turns, half turns or degrees.
std::vector<double> plainer_values(double value) {
  std::vector<double> values{value, std::abs(value)};
  for (const double period : {2 * arma::datum::pi, 1.0, 2.0, 360.0}) {
    values.insert(values.end(),
                  {std::remainder(value, period), std::remainder(value + period / 2, period)});
  }
  return values;
}

void settle_shapes(const FitProblem& problem, const ExpressionModel& model, Candidate& fit) {
  constexpr double same_share = 1e-9;
  const Coordinates& coordinates = problem.coordinates();
  const Actions actions(model.inner(), model.formulas(), model.sweep().sample_rows);
  const auto actions_at = [&](const arma::vec& x) {
    return arma::vec(actions.at(coordinates.parameters(span_of(x))));
  };
  const arma::vec reference = actions_at(fit.x);
  const auto take_if_same = [&](const arma::vec& x) {
    const arma::vec other = actions_at(x);
    if (other.n_elem == reference.n_elem &&
        arma::norm(other - reference) <= same_share * arma::norm(reference) &&
        is_same_fit(problem, fit, x))
      fit.x = x;
  };
  const auto set = [&](arma::vec x, arma::uword k, double value) {
    x[k] = coordinates.all()[k].coordinate_of(value);
    return x;
  };
  const auto value_of = [&](arma::uword k) { return coordinates.all()[k].value(fit.x[k]); };
  for (arma::uword shape = 0; shape < coordinates.model_size(); ++shape) {
    if (coordinates.all()[shape].kind != UnknownKind::shape) continue;
    for (arma::uword amplitude = 0; amplitude < coordinates.model_size(); ++amplitude) {
      if (!coordinates.all()[amplitude].is_new || amplitude == shape) continue;
      for (const double other : plainer_values(value_of(shape))) {
        if (value_of(amplitude) < 0)
          take_if_same(set(set(fit.x, shape, other), amplitude, -value_of(amplitude)));
      }
    }
    // A frequency and its phase change their signs together, and with an amplitude in a sine.
    for (arma::uword phase = 0; phase < coordinates.model_size(); ++phase) {
      if (coordinates.all()[phase].kind != UnknownKind::shape || phase <= shape) continue;
      for (arma::uword amplitude = 0; amplitude < coordinates.model_size() && value_of(shape) < 0;
           ++amplitude) {
        arma::vec mirrored = set(set(fit.x, shape, -value_of(shape)), phase, -value_of(phase));
        if (amplitude != shape && amplitude != phase)
          mirrored = set(mirrored, amplitude, -value_of(amplitude));
        take_if_same(mirrored);
      }
    }
    // Twice, since a value without its sign may have whole periods to lose.
    for (int round = 0; round < 2; ++round) {
      for (const double other : plainer_values(value_of(shape))) {
        const double now = value_of(shape);
        if (std::abs(other) < std::abs(now) || (other == -now && now < 0))
          take_if_same(set(fit.x, shape, other));
      }
    }
  }
}

}  // namespace

std::vector<arma::vec> with_other_signs(const FitProblem& problem, const arma::vec& x) {
  // The nominal seconds for evaluating them all. So many are tried whatever they cost.
  constexpr double most_seconds = 0.02;
  constexpr std::size_t fewest = 8;
  const Coordinates& coordinates = problem.coordinates();
  std::vector<arma::vec> turned{x};
  for (const auto& families : families_of(coordinates, UnknownKind::angle))
    add_turns(coordinates, families, x, turned);
  const auto gains = families_of(coordinates, UnknownKind::gain);
  std::vector<arma::vec> points;
  for (const arma::vec& one : turned) {
    if (points.size() >= fewest &&
        static_cast<double>(points.size()) * problem.traits().value_seconds > most_seconds)
      break;
    points.push_back(one);
    for (const auto& families : gains) {
      arma::vec& flipped = points.emplace_back(one);
      for (const std::vector<arma::uword>& places : families) flipped(arma::uvec(places)) *= -1;
    }
  }
  return points;
}

Candidate in_plainest_form(const FitProblem& problem, Candidate fit) {
  if (std::ranges::any_of(problem.coordinates().all(),
                          [](const Coordinate& own) { return own.period > 0; }))
    settle_angles(problem, fit);
  if (std::ranges::count(problem.coordinates().all(), UnknownKind::shape, &Coordinate::kind) > 0)
    guarded(problem.model(),
            [&] { settle_shapes(problem, *ExpressionModel::of(problem.model()), fit); });
  return fit;
}

}  // namespace takens
