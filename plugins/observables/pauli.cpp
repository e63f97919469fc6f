#include "takens/observable.hpp"

namespace takens {
namespace {

class Pauli final : public Observable {
 public:
  static Declaration declare() {
    return {.name = "pauli",
            .summary = "the expectation of one Pauli string",
            .details = "A bare string, such as XI, is short for pauli:string=XI.",
            .options = {Option::text("string", "such as XIZ, or X0 Z2")},
            .examples = {{"string=Z", 1}, {"string=XI", 2}}};
  }

  Pauli(const Options& options, const Context& context)
      : string_(context.notation().parse(options.text("string"))) {}

  Measurement measurement() const override { return Measurement::expectation({{string_, 1.0}}); }

 private:
  PauliString string_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Pauli)
