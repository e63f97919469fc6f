#include "diagnosis/identifiability.hpp"

#include <fmt/core.h>

#include "problem/gram.hpp"

namespace takens {
namespace {

using Unit = Estimate::Unit;

/// A squared singular value below this share of the largest is rounding error.
constexpr double blind_share = 1e-13;
/// A weight in a blind direction below this is rounding error.
constexpr double least_weight = 1e-4;
/// The nominal seconds that a walk along blind directions may take.
constexpr double walk_seconds = 3;
/// A step that leaves a curved valley needs a local fit to get back. It may take this many
/// evaluations, is charged as this many Jacobians, and is tried if half of that is left.
constexpr std::size_t step_evaluations = 40;
constexpr double jacobians_per_step = 10;

/// The highest loss that is still that of `value`, but for rounding and the optimizer's tolerance.
double same_loss(double value, const ProblemTraits& traits) {
  constexpr double share_of_value = 1e-9;
  constexpr double share_of_exact_value = 1e-4;
  constexpr double share_of_noise_unit = 1e-6;
  return value * (1 + share_of_value) + share_of_exact_value * traits.exact_value +
         share_of_noise_unit * traits.noise_unit;
}

/// What each direction changes of the values that a user sees: the coordinates that aren't
/// internal, and then, for a model with internal ones, the terms of H.
arma::mat physical_changes(const FitProblem& problem, const arma::vec& x,
                           const arma::mat& directions) {
  if (!has_internals(problem)) return directions;
  arma::mat changes = directions;
  for (std::size_t k = 0; k < x.n_elem; ++k) {
    if (problem.coordinates().all()[k].unit == Unit::internal) changes.row(k).zeros();
  }
  return arma::join_cols(changes, term_changes(problem, x, directions));
}

arma::mat without_zero_rows(const arma::mat& matrix) {
  return matrix.rows(arma::find(arma::any(matrix, 1)));
}

/// The reduced column echelon form, by full pivoting. Its vectors have few entries, so they read
/// well.
arma::mat echelon(arma::mat basis) {
  for (arma::uword done = 0; done < basis.n_cols; ++done) {
    const arma::uword place = arma::abs(basis.tail_cols(basis.n_cols - done)).eval().index_max();
    const arma::uword row = place % basis.n_rows;
    basis.swap_cols(done, done + place / basis.n_rows);
    basis.col(done) /= basis(row, done);
    for (arma::uword other = 0; other < basis.n_cols; ++other) {
      const double share = basis(row, other);
      if (other != done && share != 0) basis.col(other) -= share * basis.col(done);
    }
  }
  return basis;
}

std::vector<BlindDirection> named(const FitProblem& problem, const arma::mat& changes) {
  const auto& coordinates = problem.coordinates().all();
  const arma::mat basis = echelon(changes);
  std::vector<std::pair<std::size_t, BlindDirection>> by_first_row;
  for (arma::uword column = 0; column < basis.n_cols; ++column) {
    const arma::uvec rows = arma::find(arma::abs(basis.col(column)) >= least_weight);
    BlindDirection direction;
    double squares = 0;
    for (const arma::uword row : rows) {
      if (row < coordinates.size()) {
        direction.emplace_back(coordinates[row].name, basis(row, column) * coordinates[row].scale);
      } else {
        const PauliString& term = problem.model().terms()[row - coordinates.size()];
        direction.emplace_back(problem.observations().data->notation.label(term),
                               basis(row, column) / problem.coordinates().time_unit());
      }
      squares += std::pow(direction.back().second, 2);
    }
    const double length = std::copysign(std::sqrt(squares), direction.at(0).second);
    for (auto& part : direction) part.second /= length;
    by_first_row.emplace_back(rows[0], std::move(direction));
  }
  std::ranges::sort(by_first_row);
  std::vector<BlindDirection> directions;
  directions.reserve(by_first_row.size());
  for (auto& entry : by_first_row) directions.push_back(std::move(entry.second));
  return directions;
}

arma::vec coefficients_at(const FitProblem& problem, const arma::vec& x) {
  const PauliSum sum = problem.reported().hamiltonian(x);
  arma::vec values(sum.size());
  std::ranges::transform(sum, values.begin(), &PauliTerm::coefficient);
  return values;
}

/// Steps along a blind direction and fits again. Nothing if the fit is then worse.
std::optional<Candidate> step_along(const FitSetup& setup, const Candidate& from,
                                    const arma::vec& step, double& seconds) {
  const FitProblem& problem = setup.problem();
  const ProblemTraits traits = problem.traits();
  const double level = same_loss(from.value, traits);
  Candidate moved{problem.clamp(from.x + step)};
  moved.value = problem.value(moved.x);
  seconds += traits.value_seconds;
  if (moved.value <= level) return moved;
  if (seconds + jacobians_per_step / 2 * traits.jacobian_seconds > walk_seconds)
    return std::nullopt;
  moved = setup.local_fit(moved.x, step_evaluations);
  seconds += jacobians_per_step * traits.jacobian_seconds;
  return moved.value <= level ? std::optional(moved) : std::nullopt;
}

void mark(const arma::mat& changes, double least, std::vector<bool>& marks) {
  for (arma::uword row = 0; row < changes.n_rows; ++row) {
    if (arma::norm(changes.row(row)) > least) marks[row] = true;
  }
}

}  // namespace

arma::mat term_changes(const FitProblem& problem, const arma::vec& x, const arma::mat& directions) {
  const arma::mat by_coordinate = directions.t();
  arma::mat changes(directions.n_cols, problem.model().terms().size());
  for (const Entry& entry : problem.reported().hamiltonian_derivatives(x)) {
    changes.col(entry.row) += entry.value * by_coordinate.col(entry.column);
  }
  return changes.t();
}

NullSpace::NullSpace(const FitProblem& problem, const arma::vec& x, const Linearisation& linear) {
  SymmetricMatrix gram = gram_of(linear.derivatives);
  std::vector<Entry> entries;
  problem.objective().penalties(x, &entries);
  // A prior determines its parameter, however narrow or wide it is beside the data.
  const std::size_t priors = problem.objective().priors().places().size();
  for (Entry& entry : std::span(entries).last(priors)) entry.value = 1;
  add_gram(std::move(entries), gram);
  if (!gram.is_finite())
    throw PluginError(problem.model().origin() + " has derivatives that aren't finite");
  blind.set_size(x.n_elem, 0);
  physical = blind;
  // Data that depend on nothing leave a Gram matrix of rounding error alone, up to this much for
  // each value and every ten coordinates.
  constexpr double squared_rounding = 1e-20;
  const double floor = squared_rounding * static_cast<double>(linear.predicted.size()) *
                       std::max(1.0, static_cast<double>(x.n_elem) / 10);
  // A Cholesky factor of the shifted matrix proves full rank far faster than its eigenvalues. The
  // margin leaves close cases to those.
  constexpr double margin = 10;
  const double shift = margin * blind_share * gram.norm() + floor;
  if (CholeskyFactor(gram, -arma::ones(x.n_elem) * shift).is_positive()) return;
  arma::vec levels;
  arma::mat vectors;
  if (!arma::eig_sym(levels, vectors, gram.dense()))
    throw Error("the fit's rank can't be computed");
  const arma::uword count = arma::accu(levels <= blind_share * levels.max() + floor);
  if (count == 0) return;
  blind = vectors.head_cols(count);
  seen = vectors.tail_cols(vectors.n_cols - count);
  physical = blind;
  if (!has_internals(problem)) return;
  const arma::mat changes = physical_changes(problem, x, blind);
  if (!arma::eig_sym(levels, vectors, arma::mat(changes.t() * changes))) return;
  physical = blind * vectors.tail_cols(arma::accu(levels > least_weight * least_weight));
}

bool has_internals(const FitProblem& problem) {
  return std::ranges::count(problem.coordinates().all(), Unit::internal, &Coordinate::unit) > 0;
}

Identifiability::Identifiability(const FitSetup& setup, const Candidate& at, const NullSpace& null,
                                 bool walks)
    : coordinates(at.x.n_elem), terms(setup.problem().model().terms().size()) {
  const FitProblem& problem = setup.problem();
  const std::size_t size = at.x.n_elem;
  const std::size_t physical =
      has_internals(problem)
          ? arma::rank(without_zero_rows(physical_changes(problem, at.x, arma::eye(size, size))),
                       least_weight)
          : size;
  rank = physical - std::min<std::size_t>(physical, null.physical.n_cols);
  if (null.blind.is_empty()) return;
  mark(null.blind, least_weight, coordinates);
  if (null.physical.is_empty()) return;
  mark(term_changes(problem, at.x, null.physical), least_weight, terms);
  directions = named(problem, physical_changes(problem, at.x, null.physical));
  constexpr double least_affordable_jacobians = 15;
  if (!walks || least_affordable_jacobians * problem.traits().jacobian_seconds > walk_seconds)
    return;

  // Blind directions can curve. If the data fix only X² + Y², and the fit has Y = 0, then X doesn't
  // move to first order, yet it is no better known than Y. So look again a few steps further on.
  constexpr int most_tries = 4;
  constexpr int enough_moves = 2;
  // A step is this share of |H|, or of a tenth to one radian at the latest time if |H| is beyond.
  constexpr double step_share = 0.3;
  Random random(child_seed(setup.options().seed, size));
  const arma::vec here = coefficients_at(problem, at.x);
  double seconds = 0;
  double length = step_share * std::clamp(arma::norm(here), 0.1, 1.0);
  for (int tries = 0, moves = 0; tries < most_tries && moves < enough_moves; ++tries) {
    arma::vec mix(null.physical.n_cols);
    for (double& share : mix) share = random.normal();
    const auto moved =
        step_along(setup, at, length * arma::normalise(null.physical * mix), seconds);
    // A step that failed, or that the fit mostly took back, is tried again shorter.
    if (!moved || arma::norm(moved->x - at.x) < length / 4) {
      length /= 3;
      continue;
    }
    ++moves;
    const NullSpace there(problem, moved->x, *problem.linearise(moved->x));
    if (there.physical.is_empty()) continue;
    mark(there.physical, least_weight, coordinates);
    mark(term_changes(problem, moved->x, there.physical), least_weight, terms);
  }
}

Candidate smallest_along(const FitSetup& setup, Candidate at, NullSpace null) {
  constexpr int most_steps = 60;
  // It ends once a full step would change H by no more than rounding, or once only a step shortened
  // below this share would succeed.
  constexpr double relative_rounding = 1e-9;
  constexpr double absolute_rounding = 1e-14;
  constexpr double least_share = 1e-2;
  const FitProblem& problem = setup.problem();
  double seconds = 0;
  double share = 1;
  for (int step = 0; step < most_steps && !null.physical.is_empty(); ++step) {
    const arma::vec here = coefficients_at(problem, at.x);
    const arma::mat changes = term_changes(problem, at.x, null.physical);
    arma::mat inverse;
    if (!arma::pinv(inverse, changes, least_weight)) break;
    const arma::vec mix = -inverse * here;
    if (arma::norm(changes * mix) <= relative_rounding * arma::norm(here) + absolute_rounding)
      break;
    const auto moved = step_along(setup, at, share * null.physical * mix, seconds);
    if (!moved || arma::norm(coefficients_at(problem, moved->x)) >= arma::norm(here)) {
      share /= 4;
      if (share < least_share) break;
      continue;
    }
    at = *moved;
    share = std::min(1.0, 2 * share);
    seconds += problem.traits().jacobian_seconds;
    if (seconds > walk_seconds) break;
    null = NullSpace(problem, at.x, *problem.linearise(at.x));
  }
  return at;
}

std::string in_words(const BlindDirection& direction) {
  constexpr std::size_t most_parts = 6;
  if (direction.size() == 1) return direction[0].first;
  BlindDirection parts = direction;
  if (parts.size() > most_parts) {
    std::ranges::stable_sort(parts, std::greater{},
                             [](const auto& part) { return std::abs(part.second); });
    parts.resize(most_parts);
  }
  std::string text;
  for (const auto& [name, weight] : parts) {
    const char* sign = text.empty() ? (weight < 0 ? "-" : "") : (weight < 0 ? " - " : " + ");
    text += fmt::format("{}{:.3g} {}", sign, std::abs(weight), name);
  }
  if (parts.size() < direction.size())
    text += fmt::format(" + {} smaller parts", direction.size() - parts.size());
  return text;
}

}  // namespace takens
