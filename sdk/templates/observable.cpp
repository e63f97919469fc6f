#include <takens/observable.hpp>

namespace {

using namespace takens;

class Magnetisation final : public Observable {
 public:
  static Declaration declare() {
    return {.name = "@NAME@",
            .summary = "the mean of one Pauli matrix over all qubits",
            .options = {Option::choice("axis", {"X", "Y", "Z"}, "the matrix").or_else("Z")},
            .examples = {{.options = "", .qubits = 3}, {.options = "axis=X", .qubits = 2}}};
  }

  Magnetisation(const Options& options, const Context& context) {
    const double weight = 1 / static_cast<double>(context.qubits());
    for (std::size_t qubit = 0; qubit < context.qubits(); ++qubit) {
      sum_.push_back({PauliString(options.text("axis"), {qubit}), weight});
    }
  }

  Measurement measurement() const override { return Measurement::expectation(sum_); }

 private:
  PauliSum sum_;
};

}  // namespace

TAKENS_PLUGIN(Magnetisation)
