#pragma once

#include <functional>

#include "takens/pauli.hpp"
#include "takens/state.hpp"

namespace takens::benchmark {

/// One product with H, and the copy of a ket that it is held against.
struct ProductWork {
  std::function<void()> multiply;
  std::function<void()> copy;
  /// <ψ|H|ψ>, from what multiply() wrote.
  std::function<double()> energy;
};

ProductWork product_work(const PauliSum& hamiltonian, const State& state);

}  // namespace takens::benchmark
