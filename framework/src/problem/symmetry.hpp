#pragma once

#include <vector>

#include "forward/observations.hpp"

namespace takens {

/// Hamiltonians that would explain these data as well as this one, if the symmetry that makes each
/// holds: sign flips by Pauli conjugation and time reversal, swaps of qubits, reflections of one
/// qubit's field, and complex conjugation. Evaluating the loss tells which do.
std::vector<PauliSum> symmetry_images(const PauliSum& hamiltonian,
                                      const Observations& observations);

/// The same with repeats, so that the place of an image in the list tells its symmetry.
std::vector<PauliSum> all_symmetry_images(const PauliSum& hamiltonian,
                                          const Observations& observations);

}  // namespace takens
