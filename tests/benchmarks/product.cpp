#include "product.hpp"

#include <cstring>
#include <numeric>

#include "kernels/algebra.hpp"

namespace takens::benchmark {

ProductWork product_work(const PauliSum& hamiltonian, const State& state) {
  struct Parts {
    explicit Parts(std::size_t qubits) : space(qubits) {}
    kernels::Space space;
    kernels::Ket in{space}, out{space}, diagonal{space};
    kernels::Operator op;
  };
  const auto parts = std::make_shared<Parts>(state.qubits());
  std::vector<kernels::RealTerm> diagonals;
  std::vector<kernels::RealTerm> flips;
  for (const auto& [string, coefficient] : hamiltonian) {
    (string.is_diagonal() ? diagonals : flips)
        .push_back(real_term(parts->space, masks(string, state.qubits()), coefficient));
  }
  make_diagonal(parts->space, diagonals, parts->diagonal);
  parts->op = make_operator(parts->space, flips);
  parts->op.diagonal = parts->diagonal.data();
  parts->in.set(state);
  return {[parts] { apply(parts->space, parts->op, parts->in, parts->out); },
          [parts] { std::memcpy(parts->out.data(), parts->in.data(), parts->space.ket_bytes()); },
          [parts] {
            const double* in = parts->in.data();
            return std::inner_product(in, in + 2 * parts->space.plane(), parts->out.data(), 0.0);
          }};
}

}  // namespace takens::benchmark
