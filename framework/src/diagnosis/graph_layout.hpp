#pragma once

#include <array>
#include <vector>

namespace takens {

/// Places for the qubits of a model that gives none, from its bonds alone: neighbours lie about 1
/// apart. Empty where a map would say nothing: for a few qubits, or if most pairs are coupled.
std::vector<std::array<double, 2>> graph_layout(
    std::size_t qubits, const std::vector<std::array<std::size_t, 2>>& bonds);

}  // namespace takens
