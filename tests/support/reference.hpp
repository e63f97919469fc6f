#pragma once

#include <vector>

#include "takens/experiment.hpp"
#include "takens/random.hpp"

/// The plain implementation that judges the fast ones. It shares no numerical code with them.
namespace takens::test {

using Amplitudes = std::vector<Complex>;

Amplitudes apply_sum(const PauliSum& sum, const Amplitudes& ket);
/// exp(-iHt) by short Taylor steps.
Amplitudes evolve(const PauliSum& hamiltonian, Amplitudes ket, double time);
/// The Strang circuit, from exact exponentials of its two parts.
Amplitudes evolve_strang(const PauliSum& hamiltonian, Amplitudes ket, double time, double step);
std::vector<double> measure(const Measurement& measurement, const Amplitudes& ket);

/// All rows of an experiment: exactly, or by Strang steps if `step` is above 0.
std::vector<double> reference_rows(const PauliSum& hamiltonian, const Experiment& experiment,
                                   double offset = 0, double step = 0);

State random_state(std::size_t qubits, Random& random, const std::string& name = "psi");
/// With standard normal coefficients times `scale`.
PauliSum random_sum(const std::vector<PauliString>& strings, Random& random, double scale = 1);

double largest_difference(const std::vector<double>& a, const std::vector<double>& b);

}  // namespace takens::test
