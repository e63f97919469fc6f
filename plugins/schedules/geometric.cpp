#include "ladder.hpp"

namespace takens {
namespace {

class Geometric final : public Schedule {
 public:
  static Declaration declare() {
    return {
        .name = "geometric",
        .summary = "times that grow by a fixed ratio",
        .details =
            "The times are start, start * ratio, start * ratio^2 and so on. A whole ratio makes "
            "them all multiples of the start, which leaves aliases.",
        .options =
            {Option::number("start", "the first time").above(0).or_else("0.2"),
             Option::number("ratio", "of each time to the one before").above(1).or_else("1.15"),
             Option::integer("count", "how many times")
                 .at_least(1)
                 .at_most(most_times)
                 .or_else("12")},
        .examples = {{"start=0.2,ratio=1.15,count=12"}}};
  }

  explicit Geometric(const Options& options)
      : times_(geometric_ladder(options.number("start"), options.number("ratio"),
                                options.integer("count"))) {}

  std::vector<double> times(const Plan& /*plan*/) const override { return times_; }

 private:
  std::vector<double> times_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Geometric)
