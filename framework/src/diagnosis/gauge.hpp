#pragma once

#include <boost/dynamic_bitset.hpp>
#include <vector>

#include "problem/fit_setup.hpp"

namespace takens {

/// The signs that an experiment can't tell, where they are too many to list as alternatives.
///
/// Turning one qubit by π about Z reverses all its hopping terms. If it is prepared and measured
/// along Z, no prediction changes. Each qubit of a lattice then doubles the number of solutions.
class SignGauge {
 public:
  /// The convention is the signs of `reference`, and + where that is 0 or empty.
  SignGauge(const FitProblem& problem, const Candidate& at, arma::vec reference);

  /// The image of x that keeps to the convention.
  arma::vec settled(arma::vec x) const;
  /// Adds Result::gauge and its finding to a result that has its error bars and alternatives.
  void report(Result& result) const;

 private:
  /// The coordinates whose signs change.
  using Flip = boost::dynamic_bitset<>;
  /// A flip that alone changes the sign of its pivot.
  struct Lever {
    std::size_t pivot = 0;
    Flip flip;
  };

  arma::vec flipped(arma::vec x, const Flip& flip) const;
  bool changes_loss(const Candidate& at, const Flip& flip) const;
  /// Drops those that change the loss after all, through something beside the Hamiltonian.
  void keep_true_symmetries(const Candidate& at);
  /// Adds the coordinates whose sign alone changes nothing, as in a Ramsey fringe read along X.
  void add_free_signs(const Candidate& at);
  /// The pivots are the first of `order` that are independent.
  static std::vector<Lever> levers_of(std::vector<Flip> flips,
                                      const std::vector<std::size_t>& order);

  const FitProblem& problem_;
  arma::vec reference_;
  std::vector<Flip> flips_;
  std::vector<std::size_t> by_size_;  ///< the model's coordinates, the largest first
  std::vector<Lever> levers_;
};

/// With the signs of the fit's guess, if it has one.
SignGauge gauge_of(const FitSetup& setup, const Candidate& at);

}  // namespace takens
