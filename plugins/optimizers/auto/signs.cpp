#include "signs.hpp"

#include <bit>

namespace takens::automatic {
namespace {

using Indices = std::vector<arma::uword>;

arma::mat gram_at(const Problem& problem, const arma::vec& x, Search& search) {
  arma::vec gradient;
  arma::mat gram;
  problem.normal_equations(x, gradient, gram);
  search.charge(1, problem.traits().jacobian_seconds);
  return gram;
}

arma::vec residuals_at(const Problem& problem, const arma::vec& x, Search& search) {
  search.charge(1, problem.traits().value_seconds);
  return problem.residuals(x);
}

/// Takes out of the queue some coordinates of which no two act on one residual.
Indices take_distant(Indices& queue, const arma::mat& gram) {
  Indices batch;
  Indices rest;
  for (const arma::uword k : queue) {
    const auto is_near = [&](arma::uword other) { return gram(other, k) != 0; };
    (std::ranges::any_of(batch, is_near) ? rest : batch).push_back(k);
  }
  queue = std::move(rest);
  return batch;
}

/// For each residual, 1 + the place in the batch of the coordinate that acts on it, or 0.
/// Each evaluation finds one binary digit of all these numbers.
Indices owners_of(const Problem& problem, const arma::vec& x, const Indices& batch,
                  Search& search) {
  const arma::vec base = residuals_at(problem, x, search);
  Indices owners(base.n_elem);
  for (std::size_t digit = 1; digit <= batch.size(); digit *= 2) {
    arma::vec moved = x;
    for (std::size_t place = 0; place < batch.size(); ++place) {
      if (((place + 1) & digit) != 0) moved[batch[place]] *= 0.9;
    }
    const arma::vec changed = residuals_at(problem, problem.clamp(moved), search);
    for (arma::uword row = 0; row < base.n_elem; ++row) {
      if (std::abs(changed[row] - base[row]) > 1e-9 * std::abs(base[row]) + 1e-11)
        owners[row] |= digit;
    }
  }
  return owners;
}

}  // namespace

arma::vec mend_signs(const Problem& problem, const arma::vec& start, const Descend& descend,
                     Search& search) {
  // The crudest preview tells what is near what. The next is the first that can judge a sign.
  const Problem* judge = &problem.view({.gentle = true});
  const Problem* map = &judge->view({.preview = true});
  if (map == judge) return start;
  while (&map->view({.preview = true}) != map)
    judge = std::exchange(map, &map->view({.preview = true}));

  Random random(0);
  const arma::vec at_rest = gram_at(*map, problem.random_point(random, 0), search).diag();
  const arma::mat gram = gram_at(*map, start, search);
  Indices doubtful;
  for (arma::uword k = 0; k < start.n_elem; ++k) {
    if (at_rest[k] < 0.1 * gram(k, k) && problem.lower()[k] < 0) doubtful.push_back(k);
  }
  if (doubtful.empty()) return start;

  constexpr int most_rounds = 16;
  Candidate best = descend(*judge, start);
  arma::vec residuals = residuals_at(*judge, best.x, search);
  Indices queue = doubtful;
  for (int round = 0; round < most_rounds && !queue.empty() && !search.must_end(); ++round) {
    const Indices batch = take_distant(queue, gram);
    arma::vec flipped = best.x;
    for (const arma::uword k : batch) flipped[k] *= -1;
    const Candidate trial = descend(*judge, problem.clamp(flipped));
    const arma::vec after = residuals_at(*judge, trial.x, search);
    const Indices owners = owners_of(*map, best.x, batch, search);
    std::vector<double> gains(2 * std::bit_ceil(batch.size()));
    for (arma::uword row = 0; row < owners.size(); ++row) {
      gains[owners[row]] += residuals[row] * residuals[row] - after[row] * after[row];
    }

    arma::vec merged = best.x;
    Indices taken;
    for (std::size_t place = 0; place < batch.size(); ++place) {
      const arma::uword k = batch[place];
      if (!(gains[place + 1] > 0 && trial.x[k] * best.x[k] < 0)) continue;
      taken.push_back(k);
      for (arma::uword near = 0; near < merged.n_elem; ++near) {
        if (gram(near, k) != 0) merged[near] = trial.x[near];
      }
    }
    if (taken.empty()) continue;
    const Candidate mended = descend(*judge, merged);
    if (!(mended.value < best.value)) continue;
    best = mended;
    residuals = residuals_at(*judge, best.x, search);
    // A neighbour may have been judged beside a wrong sign.
    for (const arma::uword k : doubtful) {
      const auto is_near = [&](arma::uword other) { return other != k && gram(other, k) != 0; };
      if (std::ranges::any_of(taken, is_near) && std::ranges::count(queue, k) == 0)
        queue.push_back(k);
    }
  }
  return best.x;
}

}  // namespace takens::automatic
