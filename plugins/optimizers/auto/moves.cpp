#include "moves.hpp"

#include "../composing.hpp"

namespace takens::automatic {
namespace {

/// A change is hidden if the first order holds less than this share of the information on it. A
/// larger share misses fewer wrong signs, and tries more flips in vain.
constexpr double hidden_share = 0.1;
/// A change is also hidden if its first-order effect on χ² is below this: about seven standard
/// errors, a wide margin because a lattice has many signs and the preview has an error of its own.
constexpr double noise_floor_in_noise_units = 50;
/// A coefficient that adds up to this phase by the latest time, in radians, is clearly not 0.
constexpr double distinct_phase = 0.1;

SymmetricMatrix gram_at(const Problem& problem, const arma::vec& x, Search& search) {
  arma::vec gradient;
  SymmetricMatrix gram;
  equations_of(problem, x, false, gradient, gram);
  search.charge(1, problem.traits().jacobian_seconds);
  return gram;
}

/// Each move with one more coordinate, of those that `choices` offers for it.
template <class Choices>
std::set<Move> grown(const std::set<Move>& moves, const Choices& choices) {
  std::set<Move> larger;
  for (const Move& move : moves) {
    for (const arma::uword k : choices(move)) {
      if (Move next = move; next.insert(k).second) larger.insert(std::move(next));
    }
  }
  return larger;
}

}  // namespace

std::vector<MisfitSite> misfit_sites(const Problem& view, const Layout& layout,
                                     const arma::vec& x) {
  const arma::vec misfits = view.find<Locality>()->misfits(x);
  const arma::vec measured = misfits(arma::find(misfits > 0));
  if (measured.is_empty()) return {};
  // A site counts from this multiple of the typical misfit on. Noise alone would often pass less.
  constexpr double least_excess = 2;
  // The typical misfit is the median, but no less than half of what the noise gives. With no stated
  // noise it is no less than that of residuals of 5e-4 of the range, which show no gross mistake.
  constexpr double floor_in_noise_units = 0.5;
  constexpr double floor_in_exact_values = 5e15;
  const ProblemTraits traits = view.traits();
  const double floor = traits.noise_unit > 0 ? floor_in_noise_units * traits.noise_unit
                                             : floor_in_exact_values * traits.exact_value /
                                                   static_cast<double>(traits.residuals);
  const double usual = std::max(arma::median(measured), floor);
  std::vector<MisfitSite> sites;
  for (const arma::uword qubit : arma::uvec(arma::find(misfits > least_excess * usual))) {
    const auto is_worse = [&](std::size_t other) { return misfits[other] > misfits[qubit]; };
    if (std::ranges::none_of(layout.neighbours(qubit), is_worse))
      sites.push_back({qubit, misfits[qubit] / usual});
  }
  std::ranges::stable_sort(sites, std::greater(), &MisfitSite::excess);
  return sites;
}

FlipProposer::FlipProposer(const Problem& coarse_view, const Layout& layout, const arma::vec& x,
                           Search& search)
    : coarse_view_(coarse_view),
      layout_(layout),
      latest_time_(composing::latest_time(coarse_view)),
      noise_floor_(noise_floor_in_noise_units * coarse_view.traits().noise_unit) {
  Random random(0);
  information_ = gram_at(coarse_view, x, search).diagonal();
  first_order_gram_ = gram_at(coarse_view, coarse_view.random_point(random, 0), search);
  // The first-order Gram matrix is singular if anything is hidden. Its ridge is far below
  // hidden_share of each coordinate's information, with a floor for those that have none.
  constexpr double relative_ridge = 1e-4;
  constexpr double ridge_floor = 1e-12;
  const arma::vec ridge =
      relative_ridge * information_ + ridge_floor * information_.max() + composing::tiny;
  // 1 / variance is the information on a coordinate that is left when all others are fitted too.
  const CholeskyFactor factor(first_order_gram_, ridge);
  if (!factor.is_positive()) return;
  for_unit_columns(x.n_elem, [&](std::size_t first, const arma::mat& units) {
    const arma::mat variances = factor.solve(units);
    for (arma::uword k = first; k < first + units.n_cols; ++k) {
      if (1 / variances(k, k - first) <
          std::max(hidden_share * information_[k], noise_floor_ / (x[k] * x[k] + composing::tiny)))
        undetermined_.insert(k);
    }
  });
}

bool FlipProposer::can_flip(const arma::vec& x, arma::uword k) const {
  if (coarse_view_.lower()[k] >= 0 || coarse_view_.upper()[k] <= 0 || layout_.qubits_of(k).empty())
    return false;
  // The two signs of a value that can't be told from 0 are one minimum. So a small value must be
  // over one standard error from 0, and over this phase, which a rough fit doesn't resolve.
  constexpr double least_phase = 1e-3;
  const double radians = std::abs(x[k]) * latest_time_;
  const double noise = coarse_view_.traits().noise_unit;
  return radians > distinct_phase ||
         (radians > least_phase && x[k] * x[k] * information_[k] > noise);
}

bool FlipProposer::is_hidden(const arma::vec& x, const Move& move) const {
  const arma::uvec places(std::vector(move.begin(), move.end()));
  const auto first_order_effect = [&](const arma::vec& change) {
    return arma::dot(change, first_order_gram_.block(places) * change);
  };
  if (first_order_effect(x(places)) < noise_floor_ &&
      arma::all(arma::abs(x(places)) * latest_time_ > distinct_phase))
    return true;
  const auto is_hidden_along = [&](const arma::vec& change) {
    return first_order_effect(change) <
           hidden_share * arma::mean(arma::square(change) % information_(places));
  };
  // If the first order fixes only a - b, then (a, b) and (-b, -a) fit alike. That change is along
  // the signs of the two values, not along the values themselves.
  return is_hidden_along(x(places)) || is_hidden_along(arma::sign(x(places)));
}

Move FlipProposer::next_to(const arma::vec& x, const Move& move) const {
  Move next;
  for (const std::size_t qubit : layout_.core_of(move)) {
    std::ranges::copy_if(
        layout_.coordinates_on(qubit), std::inserter(next, next.end()),
        [&](arma::uword k) { return undetermined_.contains(k) && can_flip(x, k); });
  }
  return next;
}

std::set<Move> FlipProposer::hidden_flips(const arma::vec& x, std::size_t largest) const {
  // A group has exponentially many subsets. They are listed by size, until the hidden ones or those
  // examined exceed these numbers for each coordinate of the group.
  constexpr std::size_t most_per_coordinate = 12;
  constexpr std::size_t most_examined_per_coordinate = 48;
  std::set<Move> moves;
  Move left;
  std::ranges::copy_if(undetermined_, std::inserter(left, left.end()),
                       [&](arma::uword k) { return can_flip(x, k); });
  while (!left.empty()) {
    Move group{*left.begin()};
    for (Move wider = next_to(x, group); wider != group; wider = next_to(x, group)) group = wider;
    std::set<Move> sets;
    for (const arma::uword k : group) {
      left.erase(k);
      sets.insert({k});
    }
    if (is_hidden(x, group)) moves.insert(group);
    const std::size_t limit = moves.size() + most_per_coordinate * group.size();
    for (std::size_t size = 1; !sets.empty(); ++size) {
      std::vector<Move> found;
      std::ranges::copy_if(sets, std::back_inserter(found),
                           [&](const Move& set) { return is_hidden(x, set); });
      if (moves.size() + found.size() > limit) break;
      moves.insert(found.begin(), found.end());
      if (size == largest || sets.size() > most_examined_per_coordinate * group.size()) break;
      sets = grown(sets, [&](const Move& set) { return next_to(x, set); });
    }
  }
  return moves;
}

std::set<Move> FlipProposer::flips_on(std::size_t qubit, const arma::vec& x) const {
  // Enough for all subsets of five coordinates, such as a field and four couplings.
  constexpr std::size_t most = 32;
  Move here = layout_.coordinates_on(qubit);
  std::erase_if(here, [&](arma::uword k) { return !can_flip(x, k); });
  std::set<Move> moves;
  for (std::set<Move> sets{Move{}}; !sets.empty(); moves.insert(sets.begin(), sets.end())) {
    sets = grown(sets, [&](const Move& /*set*/) -> const Move& { return here; });
    if (!moves.empty() && moves.size() + sets.size() > most) break;
  }
  return moves;
}

}  // namespace takens::automatic
