#include "ladder.hpp"

namespace takens {
namespace {

/// Takens, "Detecting strange attractors in turbulence", Lecture Notes in Math. 898, 366 (1981).
class Embedding final : public Schedule {
 public:
  static Declaration declare() {
    return {.name = "takens",
            .summary = "2d + 1 geometric times for d unknowns",
            .details =
                "This is the number of delays in Takens' theorem, and the paper's choice. It "
                "doesn't make the answer unique: one observable from one state always fits a "
                "second Hamiltonian too, and a Pauli string may leave whole directions open. "
                "`takens design` tells what an experiment determines.",
            .options =
                {Option::number("start", "the first time").above(0).or_else("0.3"),
                 Option::number("ratio", "of each time to the one before").above(1).or_else("1.3")},
            .examples = {{"start=0.3,ratio=1.3"}}};
  }

  explicit Embedding(const Options& options)
      : start_(options.number("start")), ratio_(options.number("ratio")) {}

  std::vector<double> times(const Plan& plan) const override {
    return geometric_ladder(start_, ratio_, 2 * plan.unknowns() + 1);
  }

 private:
  double start_;
  double ratio_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Embedding)
