#pragma once

#include "problem/fit_problem.hpp"

/// Points that differ only in how one experiment is written down: an angle by a whole turn, or the
/// sign of a gain against a turn by π.
namespace takens {

/// x itself, and then x with other signs of the gains and with the angles mirrored or turned by π.
/// A symmetry image of a Hamiltonian may need one of these to fit.
std::vector<arma::vec> with_other_signs(const FitProblem& problem, const arma::vec& x);

/// The same fit in its plainest form: with the angles nearest to 0, and with amplitudes positive
/// where a phase can make up for their sign.
Candidate in_plainest_form(const FitProblem& problem, Candidate fit);

}  // namespace takens
