#include <fmt/core.h>

#include <cmath>

#include "takens/schedule.hpp"

namespace takens {
namespace {

class Uniform final : public Schedule {
 public:
  static Declaration declare() {
    return {.name = "uniform",
            .summary = "evenly spaced times",
            .details =
                "The times are step, 2 * step and so on. They determine energy levels only modulo "
                "2 pi / step.",
            .options = {Option::number("step", "the first time, and the gap").above(0),
                        Option::integer("count", "how many times").at_least(1).at_most(most_times)},
            .examples = {{"step=0.2,count=3"}}};
  }

  explicit Uniform(const Options& options)
      : step_(options.number("step")), count_(options.integer("count")) {
    if (!std::isfinite(step_ * static_cast<double>(count_))) {
      throw InputError(fmt::format("the last time overflows ({} * {})", count_, step_));
    }
  }

  std::vector<double> times(const Plan& /*plan*/) const override {
    std::vector<double> multiples(count_);
    for (std::size_t k = 0; k < count_; ++k) multiples[k] = step_ * static_cast<double>(k + 1);
    return multiples;
  }

 private:
  double step_;
  std::size_t count_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Uniform)
