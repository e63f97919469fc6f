#include <fmt/core.h>

#include "takens/term_model.hpp"

namespace takens {
namespace {

class Dense final : public TermModel {
 public:
  static Declaration declare() {
    return {.name = "dense",
            .summary = "any Hamiltonian: all 4^n - 1 Pauli strings",
            .details = "Each parameter is named by its string. It takes up to 6 qubits.",
            .examples = {{"", 1}, {"", 2}}};
  }

  Dense(const Options& /*options*/, const Context& context) : TermModel(context.qubits()) {
    constexpr std::size_t most_qubits = 6;
    if (context.qubits() > most_qubits) {
      throw InputError(fmt::format(
          "{} qubits have 4^{} - 1 strings, too many to fit (the limit is {} qubits). Name the "
          "terms, as in pauli:terms=... or ising:lattice=...",
          context.qubits(), context.qubits(), most_qubits));
    }
    for (const PauliString& string : all_strings(context.qubits())) {
      add(context.notation().label(string), string);
    }
  }
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Dense)
