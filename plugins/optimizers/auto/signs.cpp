#include "signs.hpp"

#include <bit>
#include <map>
#include <set>

#include "takens/quantum_problem.hpp"

namespace takens::automatic {
namespace {

constexpr int usual_rounds = 24;

using Indices = std::vector<arma::uword>;
/// Coordinates that are flipped together.
using Move = std::set<arma::uword>;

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

/// Each doubtful coordinate alone, each pair that shares a qubit, and each longer chain of such
/// pairs: the data may feel the product of neighbouring signs well, and either alone hardly.
std::vector<Move> moves_of(const Problem& problem, const arma::vec& x, const Move& doubtful) {
  std::vector<Move> moves;
  for (const arma::uword k : doubtful) moves.push_back({k});
  const auto* quantum = problem.find<QuantumProblem>();
  if (quantum == nullptr) return moves;
  const PauliSum sum = quantum->hamiltonian(x);
  std::map<std::size_t, Move> on_qubit;
  for (const Entry& entry : quantum->hamiltonian_derivatives(x)) {
    if (!doubtful.contains(entry.column)) continue;
    for (const Factor factor : sum[entry.row].string.factors())
      on_qubit[factor.qubit].insert(entry.column);
  }
  std::set<Move> joint;
  std::vector<Move> chains;
  for (auto& [qubit, here] : on_qubit) {
    for (const arma::uword a : here) {
      for (auto b = here.upper_bound(a); b != here.end(); ++b) joint.insert({a, *b});
    }
    Move& joined = here;
    std::erase_if(chains, [&](const Move& chain) {
      if (std::ranges::find_first_of(chain, joined) == chain.end()) return false;
      joined.insert(chain.begin(), chain.end());
      return true;
    });
    chains.push_back(joined);
  }
  moves.insert(moves.end(), joint.begin(), joint.end());
  std::ranges::copy_if(chains, std::back_inserter(moves),
                       [](const Move& chain) { return chain.size() > 2; });
  return moves;
}

/// Whether two moves act on one residual.
bool are_near(const Move& a, const Move& b, const arma::mat& gram) {
  return std::ranges::any_of(a, [&](arma::uword i) {
    return std::ranges::any_of(b, [&](arma::uword j) { return gram(i, j) != 0; });
  });
}

/// Takes out of the queue some moves of which no two are near.
std::vector<Move> take_distant(std::vector<Move>& queue, const arma::mat& gram) {
  std::vector<Move> batch;
  std::vector<Move> rest;
  for (const Move& move : queue) {
    const auto is_near = [&](const Move& other) { return are_near(move, other, gram); };
    (std::ranges::any_of(batch, is_near) ? rest : batch).push_back(move);
  }
  queue = std::move(rest);
  return batch;
}

/// For each residual, 1 + the place in the batch of the move that acts on it, or 0.
/// Each evaluation finds one binary digit of all these numbers.
Indices owners_of(const Problem& problem, const arma::vec& x, const std::vector<Move>& batch,
                  Search& search) {
  const arma::vec base = residuals_at(problem, x, search);
  Indices owners(base.n_elem);
  for (std::size_t digit = 1; digit <= batch.size(); digit *= 2) {
    arma::vec moved = x;
    for (std::size_t place = 0; place < batch.size(); ++place) {
      if (((place + 1) & digit) == 0) continue;
      for (const arma::uword k : batch[place]) moved[k] *= 0.9;
    }
    const arma::vec changed = residuals_at(problem, problem.clamp(moved), search);
    for (arma::uword row = 0; row < base.n_elem; ++row) {
      if (std::abs(changed[row] - base[row]) > 1e-9 * std::abs(base[row]) + 1e-11)
        owners[row] |= digit;
    }
  }
  return owners;
}

/// Tries the moves, distant ones together, and keeps those that lower the residuals near them.
arma::vec try_moves(const Problem& judge, const Problem& map, const arma::mat& gram,
                    const std::vector<Move>& moves, const arma::vec& start, const Descend& descend,
                    Search& search, int most_rounds = usual_rounds) {
  if (moves.empty()) return start;
  Candidate best = descend(judge, start);
  arma::vec residuals = residuals_at(judge, best.x, search);
  std::vector<Move> queue = moves;
  for (int round = 0; round < most_rounds && !queue.empty() && !search.must_end(); ++round) {
    const std::vector<Move> batch = take_distant(queue, gram);
    arma::vec flipped = best.x;
    for (const Move& move : batch) {
      for (const arma::uword k : move) flipped[k] *= -1;
    }
    const Candidate trial = descend(judge, judge.clamp(flipped));
    const arma::vec after = residuals_at(judge, trial.x, search);
    const Indices owners = owners_of(map, best.x, batch, search);
    std::vector<double> gains(2 * std::bit_ceil(batch.size()));
    for (arma::uword row = 0; row < owners.size(); ++row) {
      gains[owners[row]] += residuals[row] * residuals[row] - after[row] * after[row];
    }

    arma::vec merged = best.x;
    std::vector<Move> taken;
    for (std::size_t place = 0; place < batch.size(); ++place) {
      const auto has_turned = [&](arma::uword k) { return trial.x[k] * best.x[k] < 0; };
      if (!(gains[place + 1] > 0) || std::ranges::none_of(batch[place], has_turned)) continue;
      taken.push_back(batch[place]);
      for (const arma::uword k : batch[place]) {
        for (arma::uword near = 0; near < merged.n_elem; ++near) {
          if (gram(near, k) != 0) merged[near] = trial.x[near];
        }
      }
    }
    if (taken.empty()) continue;
    const Candidate mended = descend(judge, merged);
    if (!(mended.value < best.value)) continue;
    best = mended;
    if (most_rounds > usual_rounds && judge.explains_data(best.x)) break;
    residuals = residuals_at(judge, best.x, search);
    // A neighbour may have been judged beside a wrong sign.
    for (const Move& move : moves) {
      const auto is_near = [&](const Move& other) {
        return other != move && are_near(move, other, gram);
      };
      if (std::ranges::any_of(taken, is_near) && std::ranges::count(queue, move) == 0)
        queue.push_back(move);
    }
  }
  return best.x;
}

/// The coordinates whose neighbourhood fits far worse than most.
Move misfitting(const Problem& map, const arma::vec& x, const arma::mat& gram, Search& search) {
  const arma::vec squares = arma::square(residuals_at(map, x, search));
  std::vector<Move> queue(x.n_elem);
  for (arma::uword k = 0; k < x.n_elem; ++k) queue[k] = {k};
  arma::vec sums(x.n_elem);
  arma::vec counts(x.n_elem);
  while (!queue.empty() && !search.must_end()) {
    const std::vector<Move> batch = take_distant(queue, gram);
    const Indices owners = owners_of(map, x, batch, search);
    for (arma::uword row = 0; row < owners.size(); ++row) {
      if (owners[row] == 0 || owners[row] > batch.size()) continue;
      sums[*batch[owners[row] - 1].begin()] += squares[row];
      counts[*batch[owners[row] - 1].begin()] += 1;
    }
  }
  const arma::vec means = sums / counts.replace(0, 1);
  const arma::uvec worst = arma::find(means > 3 * arma::median(means));
  return {worst.begin(), worst.end()};
}

}  // namespace

arma::vec mend_signs(const Problem& problem, const arma::vec& start, const Descend& descend,
                     Search& search) {
  // The crudest preview tells what is near what. The next is the first that can judge a subtle
  // sign.
  const Problem* judge = &problem.view({.gentle = true});
  const Problem* map = &judge->view({.preview = true});
  if (map == judge) return start;
  while (&map->view({.preview = true}) != map) {
    judge = std::exchange(map, &map->view({.preview = true}));
  }
  Random random(0);
  const arma::vec at_rest = gram_at(*map, problem.random_point(random, 0), search).diag();
  const arma::mat gram = gram_at(*map, start, search);

  // A wrong sign that some state does show spoils its neighbourhood so much that the map can judge
  // it.
  std::vector<Move> plain;
  for (const arma::uword k : misfitting(*map, start, gram, search)) {
    if (problem.lower()[k] < 0) plain.push_back({k});
  }
  std::ranges::stable_sort(plain, {}, [&](const Move& move) { return at_rest[*move.begin()]; });
  const arma::vec x = try_moves(*map, *map, gram, plain, start, descend, search);

  Move doubtful;
  for (arma::uword k = 0; k < x.n_elem; ++k) {
    if (at_rest[k] < 0.1 * gram(k, k) && problem.lower()[k] < 0) doubtful.insert(k);
  }
  const arma::vec mended =
      try_moves(*judge, *map, gram, moves_of(problem, x, doubtful), x, descend, search);

  // On a small lattice all moves are near each other, so they take a round each; but rounds are
  // cheap.
  constexpr double further_seconds = 60;
  const double rounds =
      further_seconds / (8 * judge->traits().value_seconds + 6 * map->traits().jacobian_seconds);
  if (doubtful.empty() || rounds < 100 || judge->explains_data(mended)) return mended;
  std::vector<Move> joint = moves_of(problem, mended, doubtful);
  std::ranges::reverse(joint);
  return try_moves(*judge, *map, gram, joint, mended, descend, search,
                   static_cast<int>(std::min(rounds, 300.0)));
}

}  // namespace takens::automatic
