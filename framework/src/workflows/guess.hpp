#pragma once

#include <string>
#include <vector>

#include "problem/fit_setup.hpp"

namespace takens {

/// The point nearest to a guess, whatever model that came from: parameters go by name, and the
/// Hamiltonian by its terms. The rest is as in `start`. Says in `notes` what it had to leave out.
arma::vec point_of_guess(const FitSetup& setup, const HamiltonianFile& guess, arma::vec start,
                         std::vector<std::string>& notes);

}  // namespace takens
