#include "../coordinate_terms.hpp"
#include "chip_search.hpp"

namespace takens::sitewise {
namespace {

class Sitewise final : public Optimizer {
 public:
  static Declaration declare() {
    return {.name = "sitewise",
            .summary = "a search of a whole chip, qubit by qubit",
            .details =
                "It is for fits in which each measurement depends on a few parameters, as on an "
                "idle chip. It runs `window` once. Then it restarts each qubit that fits badly on "
                "its own data, and tries the other sign of each term. `auto` uses it where it "
                "applies. On any other problem it is just `window`.",
            .options = {Option::number("effort", "a factor on how long it searches")
                            .at_least(0.01)
                            .at_most(1e4)
                            .or_else("1")},
            .examples = {{}}};
  }

  Sitewise(const Options& options, const Context& context)
      : direct_(context.create<Optimizer>(Spec::parse("lm"))),
        brief_(context.create<Optimizer>(Spec::parse("lm:iterations=15"))),
        windows_(context.create<Optimizer>(Spec::parse("window"))),
        hasty_(
            context.create<Optimizer>(Spec::parse("window:ratio=2,inner=lm,inner.iterations=6"))),
        effort_(options.number("effort")) {}

  OptimizerTraits traits() const override { return windows_->traits(); }

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    if (!composing::is_chip(problem)) return windows_->minimize(problem, task);
    const Chip chip(problem);
    const Tools tools{problem.view({.gentle = true}), chip, *direct_, *brief_, *windows_, *hasty_};
    return ChipSearch(problem, tools, task, effort_).run();
  }

  std::unique_ptr<Optimizer> direct_;
  std::unique_ptr<Optimizer> brief_;
  std::unique_ptr<Optimizer> windows_;
  std::unique_ptr<Optimizer> hasty_;
  double effort_;
};

}  // namespace
}  // namespace takens::sitewise

TAKENS_PLUGIN(takens::sitewise::Sitewise)
