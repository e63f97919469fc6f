#pragma once

#include <array>
#include <memory>
#include <vector>

#include "forward/observations.hpp"
#include "takens/model.hpp"

namespace takens {

/// Which of the data's bit strings become marginals, for a model and then its previews. With
/// `takes_shortcut`, the model conserves the number of excitations.
Reduction reduction_for(const std::vector<std::unique_ptr<Model>>& models, const Dataset& data,
                        bool takes_shortcut = false);

/// The pairs of qubits that follow each other in a term, in order.
std::vector<std::array<std::size_t, 2>> bonds_of(const Model& model);

}  // namespace takens
