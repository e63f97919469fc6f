#pragma once

#include <vector>

#include "takens/search.hpp"

namespace takens::automatic {

/// Minima within this χ² of each other are taken for symmetry images, which have alike rivals.
constexpr double tied_rise = 0.01;

/// Starts from which a fit may reach a rival of the minimum `best`.
///
/// Random starts find the terms that shape the signal. A term that the data feel only weakly has
/// many shallow minima, of which any may pass the χ² test, and they seldom find its lowest. So this
/// moves each such term across the whole band, and tries flips of signs and exchanges of values.
///
/// A strong term has such rivals too if the times leave a long gap, so it also tries a turn more or
/// fewer across that.
///
/// It takes about `seconds` at most, and charges them to the search. `nyquist` ends the band.
std::vector<arma::vec> scan_for_rivals(const Problem& problem, const Candidate& best,
                                       double nyquist, double seconds, Search& search);

}  // namespace takens::automatic
