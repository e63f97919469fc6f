#pragma once

#include <vector>

#include "problem/fit_setup.hpp"

namespace takens {

/// The directions in which the coordinates can move, at one point, without changing the
/// predictions or penalties to first order.
struct NullSpace {
  NullSpace(const FitProblem& problem, const arma::vec& x, const Linearisation& linear);

  arma::mat blind;  ///< orthonormal columns
  arma::mat seen;   ///< their complement; empty if `blind` is
  /// The part of `blind` that changes more than internal coordinates.
  arma::mat physical;
};

/// Which values the data determine. A direction is blind if the predictions don't change along it.
struct Identifiability {
  /// If it `walks`, it also follows the blind directions, which may curve into other values.
  Identifiability(const FitSetup& setup, const Candidate& at, const NullSpace& null, bool walks);

  std::size_t rank = 0;
  std::vector<BlindDirection> directions;
  /// Which coordinates, and which of the model's terms, get no error bar.
  std::vector<bool> coordinates;
  std::vector<bool> terms;
};

/// Whether some coordinates mean nothing to the user.
bool has_internals(const FitProblem& problem);

/// Walks along blind directions to the smallest Hamiltonian that fits equally well.
Candidate smallest_along(const FitSetup& setup, Candidate at, NullSpace null);

/// (d terms / d coordinates) · directions.
arma::mat term_changes(const FitProblem& problem, const arma::vec& x, const arma::mat& directions);

/// A combination in words, such as "0.707 XI - 0.707 IX".
std::string in_words(const BlindDirection& direction);

}  // namespace takens
