#pragma once

#include <optional>
#include <vector>

#include "takens/framework/result.hpp"

namespace takens {

/// The longest step of which all times are multiples, if there is one. The times are distinct and
/// in order. If there are many, they may have been rounded to a few digits.
std::optional<Aliasing> find_aliasing(const std::vector<double>& times);

/// The step of times that are evenly spaced from any first point, or nearly so, as when a clock has
/// rounded them. Some may be missing. Frequencies 2π / step apart then differ only in a phase.
std::optional<Aliasing> find_even_spacing(const std::vector<double>& times);

/// Whether some level spacing of H is beyond the bandwidth.
bool is_out_of_band(const PauliSum& hamiltonian, std::size_t qubits, const Aliasing& aliasing);

/// Smaller Hamiltonians that may have the same exp(-iH step). Empty if H is within the band.
std::vector<PauliSum> folded(const PauliSum& hamiltonian, std::size_t qubits,
                             const Aliasing& aliasing);

/// The distance of exp(-iH step) for two Hamiltonians, up to a phase, relative to its norm.
double propagator_distance(const PauliSum& a, const PauliSum& b, std::size_t qubits, double step);

/// The same for the step of `aliasing`. For many qubits, an estimate from the terms one by one,
/// which both sums must list in the same order.
double step_distance(const PauliSum& a, const PauliSum& b, std::size_t qubits,
                     const Aliasing& aliasing);

/// The widest level spacing of a few qubits; for more, an estimate of the fastest local motion.
double bandwidth_of(const PauliSum& hamiltonian, std::size_t qubits);

/// An upper bound on the frequency at which H flips any one qubit. The spectrum of many qubits also
/// holds sums of such frequencies, which are far higher but follow from them.
double fastest_flip(const PauliSum& hamiltonian, std::size_t qubits);

/// Up to this many qubits, H is diagonalised to judge aliases.
inline constexpr std::size_t most_folded_qubits = 6;

}  // namespace takens
