#include "chip.hpp"

#include <map>

#include "../coordinate_terms.hpp"
#include "takens/symmetric.hpp"

namespace takens::sitewise {
namespace {

/// A coordinate that more qubits feel, such as a time offset, is no patch's to change.
constexpr std::size_t most_feeling_qubits = 9;

arma::uvec in_order(const std::set<arma::uword>& coordinates) {
  return {std::vector(coordinates.begin(), coordinates.end())};
}

}  // namespace

Chip::Chip(const Problem& problem)
    : acts_on_(problem.size()),
      terms_on_(problem.find<QuantumProblem>()->qubits()),
      others_felt_(terms_on_.size()),
      family_of_(problem.size()) {
  Random random(0);
  const auto feeling =
      problem.find<SparseProblem>()->qubits_feeling(problem.random_point(random, 1));
  const auto all = composing::terms_of_coordinates(problem);
  std::map<std::set<std::string>, std::size_t> places;
  for (arma::uword k = 0; k < all.size(); ++k) {
    slopes_.push_back(all[k].largest_slope);
    felt_by_.emplace_back(feeling[k].begin(), feeling[k].end());
    if (all[k].qubits.empty() && feeling[k].size() <= most_feeling_qubits) {
      for (const std::size_t qubit : feeling[k]) others_felt_[qubit].push_back(k);
    }
    if (!all[k].is_local()) continue;
    acts_on_[k] = all[k].qubits;
    for (const std::size_t qubit : acts_on_[k]) terms_on_[qubit].push_back(k);
    family_of_[k] = places.try_emplace(all[k].letters, places.size()).first->second;
    families_.resize(places.size());
    families_[family_of_[k]].push_back(k);
  }
}

Qubits Chip::neighbours(std::size_t qubit) const {
  Qubits qubits{qubit};
  for (const arma::uword k : terms_on_[qubit])
    qubits.insert(acts_on_[k].begin(), acts_on_[k].end());
  return qubits;
}

std::vector<Qubits> Chip::differences(const arma::vec& a, const arma::vec& b, double least) const {
  Qubits left;
  for (arma::uword k = 0; k < a.n_elem; ++k) {
    if (std::abs(a[k] - b[k]) * slopes_[k] > least)
      left.insert(acts_on_[k].begin(), acts_on_[k].end());
  }
  std::vector<Qubits> sets;
  while (!left.empty()) {
    std::vector<std::size_t> members{left.extract(left.begin()).value()};
    for (std::size_t done = 0; done < members.size(); ++done) {
      for (const std::size_t other : neighbours(members[done])) {
        if (left.erase(other) > 0) members.push_back(other);
      }
    }
    sets.emplace_back(members.begin(), members.end());
  }
  return sets;
}

Patch Chip::own_patch(std::size_t qubit) const {
  std::set<arma::uword> free(terms_on_[qubit].begin(), terms_on_[qubit].end());
  free.insert(others_felt_[qubit].begin(), others_felt_[qubit].end());
  return {{qubit}, in_order(free)};
}

Patch Chip::wider_patch(const Qubits& core) const {
  Qubits qubits = core;
  std::set<arma::uword> free;
  for (const std::size_t qubit : core) {
    for (const arma::uword k : terms_on_[qubit]) {
      free.insert(k);
      qubits.insert(acts_on_[k].begin(), acts_on_[k].end());
      qubits.insert(felt_by_[k].begin(), felt_by_[k].end());
    }
    free.insert(others_felt_[qubit].begin(), others_felt_[qubit].end());
  }
  const auto stays_within = [&](arma::uword k) {
    return std::ranges::includes(qubits, felt_by_[k]);
  };
  for (const std::size_t qubit : qubits) {
    std::ranges::copy_if(terms_on_[qubit], std::inserter(free, free.end()), stays_within);
    std::ranges::copy_if(others_felt_[qubit], std::inserter(free, free.end()), stays_within);
  }
  return {std::move(qubits), in_order(free)};
}

}  // namespace takens::sitewise
