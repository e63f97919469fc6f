#include <fmt/core.h>

#include <algorithm>

#include "takens/schedule.hpp"

namespace takens {
namespace {

class List final : public Schedule {
 public:
  static Declaration declare() {
    return {.name = "list",
            .summary = "the times that you name",
            .options = {Option::numbers("times", "in any order, such as 0.1+0.4").at_least(0)},
            .examples = {{"times=0.1+0.4"}}};
  }

  explicit List(const Options& options) : times_(options.numbers("times")) {
    std::ranges::sort(times_);
    const auto repeated = std::ranges::adjacent_find(times_);
    if (repeated != times_.end()) {
      throw InputError(fmt::format("the time {} is listed twice", *repeated));
    }
  }

  std::vector<double> times(const Plan& /*plan*/) const override { return times_; }

 private:
  std::vector<double> times_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::List)
