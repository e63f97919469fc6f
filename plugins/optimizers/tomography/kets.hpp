#pragma once

#include "snapshots.hpp"
#include "takens/optimizer.hpp"

namespace takens::tomography {

/// Gives a ket to each snapshot whose values determine one, by fits with a local optimizer. A pure
/// state of n qubits has only 2^(n+1) - 2 unknowns, so a few bases are enough. Returns the nominal
/// seconds.
double fit_kets(std::vector<Path>& paths, std::size_t qubits, const Optimizer& local,
                const Task& task);

}  // namespace takens::tomography
