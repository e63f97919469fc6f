#include <fmt/core.h>

#include <cmath>

#include "takens/observable.hpp"

namespace takens {
namespace {

class SpinDirection final : public Observable {
 public:
  static Declaration declare() {
    return {.name = "direction",
            .summary = "the spin of one qubit along a direction",
            .details = "It measures xX + yY + zZ, after scaling (x, y, z) to length 1.",
            .options = {Option::integer("qubit", "counted from 0").at_least(0).or_else("0"),
                        Option::number("x", "the weight of X").or_else("0"),
                        Option::number("y", "the weight of Y").or_else("0"),
                        Option::number("z", "the weight of Z").or_else("0")},
            .examples = {{"qubit=0,x=0.6,y=0,z=0.8", 1}, {"qubit=1,x=1,y=1", 2}}};
  }

  SpinDirection(const Options& options, const Context& context) {
    const std::size_t qubit = options.integer("qubit");
    if (qubit >= context.qubits()) {
      throw InputError(
          fmt::format("qubit={}, but the system has only {} (from 0)", qubit, context.qubits()));
    }
    const double x = options.number("x");
    const double y = options.number("y");
    const double z = options.number("z");
    const double length = std::hypot(x, y, z);
    if (length == 0 || !std::isfinite(length)) {
      throw InputError("the direction is zero or too long to scale: give one such as x=0.6,z=0.8");
    }
    sum_ = {{PauliString("X", {qubit}), x / length},
            {PauliString("Y", {qubit}), y / length},
            {PauliString("Z", {qubit}), z / length}};
  }

  Measurement measurement() const override { return Measurement::expectation(sum_); }

 private:
  PauliSum sum_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::SpinDirection)
