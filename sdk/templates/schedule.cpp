#include <cmath>
#include <numbers>
#include <takens/schedule.hpp>

namespace {

using namespace takens;

/// Unequal steps leave no aliases.
class ChebyshevNodes final : public Schedule {
 public:
  static Declaration declare() {
    return {.name = "@NAME@",
            .summary = "Chebyshev nodes, which crowd at both ends of the interval",
            .options = {Option::number("max", "the end of the interval").above(0).or_else("2"),
                        Option::integer("count", "how many; by default 2d + 1 for d unknowns")
                            .at_least(1)
                            .at_most(most_times)
                            .optional()},
            .examples = {{.options = ""}, {.options = "max=0.5,count=12"}}};
  }

  explicit ChebyshevNodes(const Options& options)
      : end_(options.number("max")), count_(options.has("count") ? options.integer("count") : 0) {}

  std::vector<double> times(const Plan& plan) const override {
    std::vector<double> nodes(count_ > 0 ? count_ : 2 * plan.unknowns() + 1);
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const double share = (static_cast<double>(k) + 0.5) / static_cast<double>(nodes.size());
      nodes[k] = end_ * (1 - std::cos(std::numbers::pi * share)) / 2;
    }
    return nodes;
  }

 private:
  double end_;
  std::size_t count_;  ///< 0 to ask the plan
};

}  // namespace

TAKENS_PLUGIN(ChebyshevNodes)
