#include "diagnosis/score_test.hpp"

#include <set>

namespace takens {
namespace {

/// Normal equations from which coordinates are taken out one by one, as if each were fitted again
/// whatever the others do.
class Elimination {
 public:
  Elimination(const FitProblem& problem, const arma::vec& x)
      : at_lower_(x <= problem.lower()), at_upper_(x >= problem.upper()) {
    // A column that the eliminated ones explain up to these shares, of itself or of the largest,
    // holds only rounding error.
    constexpr double own_share = 1e-9;
    constexpr double largest_share = 1e-14;
    left_ = problem.normal_equations(x, gradient_, gram_);
    floor_ = own_share * gram_.diag() + largest_share * gram_.diag().max();
  }

  double left() const { return left_; }

  /// Whether the data feel it, and its bound lets it go downhill.
  bool can_move(arma::uword k) const {
    return gram_(k, k) > floor_[k] && (gradient_[k] > 0 ? at_lower_ : at_upper_)[k] == 0;
  }

  double gain(arma::uword k) const {
    return can_move(k) ? gradient_[k] * gradient_[k] / gram_(k, k) / 2 : 0;
  }

  void eliminate(arma::uword k) {
    if (!can_move(k)) return;
    left_ -= gain(k);
    const arma::vec column = gram_.col(k);
    gradient_ -= column * (gradient_[k] / column[k]);
    gram_ -= column * column.t() / column[k];
  }

 private:
  arma::uvec at_lower_;
  arma::uvec at_upper_;
  arma::vec gradient_;
  arma::mat gram_;
  arma::vec floor_;
  double left_ = 0;
};

}  // namespace

Score score_test(const FitProblem& smaller, const FitProblem& larger, const arma::vec& x,
                 const std::vector<std::string>& stand_ins, const Significance& significance) {
  constexpr std::size_t most_chosen = 4;
  // Once so little of the loss is left, a first-order estimate of the rest means nothing.
  constexpr double least_share_left = 1e-3;
  // An unknown after the first is chosen if its own chance, allowing for the choice, is below this
  // many times the level: the flaw is established by then.
  constexpr double further_level_factor = 10;
  std::set<std::string> known(stand_ins.begin(), stand_ins.end());
  for (const Coordinate& coordinate : smaller.coordinates().all()) known.insert(coordinate.name);
  const auto& coordinates = larger.coordinates().all();
  Elimination equations(larger, x);
  std::vector<arma::uword> open;
  for (arma::uword k = 0; k < coordinates.size(); ++k) {
    if (known.contains(coordinates[k].name)) {
      equations.eliminate(k);
    } else {
      open.push_back(k);
    }
  }
  Score score{.candidates = open.size()};
  const double before = equations.left();
  while (score.chosen.size() < most_chosen && !open.empty() &&
         equations.left() > least_share_left * before) {
    const auto best =
        std::ranges::max_element(open, {}, [&](arma::uword k) { return equations.gain(k); });
    const double chance = static_cast<double>(open.size()) *
                          significance.chance(equations.gain(*best), equations.left(), 1);
    if (!equations.can_move(*best) ||
        (!score.chosen.empty() && !(chance < further_level_factor * significance.level())))
      break;
    equations.eliminate(*best);
    score.chance = std::min(score.chance, chance);
    score.chosen.push_back(coordinates[*best].name);
    open.erase(best);
  }
  score.share = std::min(1.0, 1 - equations.left() / before);
  // A flaw may be spread over several unknowns, of which none stands out. Among more than this
  // many, though, it would drown in their noise.
  constexpr std::size_t most_joint = 24;
  if (score.candidates > most_joint) return score;
  auto moved = static_cast<double>(score.chosen.size());
  for (const arma::uword k : open) {
    moved += equations.can_move(k) ? 1 : 0;
    equations.eliminate(k);
  }
  if (moved > 0) {
    score.chance =
        std::min(score.chance, significance.chance(before - equations.left(), before, moved));
  }
  return score;
}

}  // namespace takens
