#pragma once

#include <optional>
#include <string>

#include "takens/model.hpp"

namespace takens::sector {

/// The string that does most to change the number of excitations, or nothing if the sum commutes
/// with that number. XX does change it, and XX + YY doesn't.
std::optional<PauliString> leaking_string(const PauliSum& sum);

/// Why some values of the parameters would change the number, naming the first that does. The
/// parameters of `trial_terms` don't count.
std::optional<std::string> find_leak(const Model& model,
                                     const std::vector<PauliString>& trial_terms);

/// The same for one Hamiltonian.
std::optional<std::string> find_leak(const PauliSum& hamiltonian);

}  // namespace takens::sector
