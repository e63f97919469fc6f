#pragma once

#include <map>
#include <string>

#include "takens/pauli.hpp"
#include "takens/random.hpp"
#include "takens/state.hpp"

namespace takens::sector {

/// Measures a ket of few amplitudes, one qubit after another. See Sampling::draw.
std::map<std::string, std::uint64_t> draw_shots(const std::vector<Amplitude>& ket,
                                                const PauliString& basis, std::uint64_t shots,
                                                Random& random);

}  // namespace takens::sector
