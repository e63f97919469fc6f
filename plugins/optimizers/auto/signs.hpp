#pragma once

#include <functional>

#include "takens/search.hpp"

namespace takens::automatic {

/// A local descent on a view of the problem.
using Descend = std::function<Candidate(const Problem& view, const arma::vec& start)>;

/// Tries the other sign of each coordinate that the data feel only at second order, such as a
/// coupling whose ends start in no state that shows it at once. On a lattice each is a false
/// minimum of its own, which restarts can't get right all at once. So distant ones are flipped
/// together, and each is judged by the residuals near it. Only for a problem that has a preview.
arma::vec mend_signs(const Problem& problem, const arma::vec& start, const Descend& descend,
                     Search& search);

}  // namespace takens::automatic
