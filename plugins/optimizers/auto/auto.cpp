#include <fmt/core.h>

#include "../coordinate_terms.hpp"
#include "global_search.hpp"

namespace takens {
namespace {

class Automatic final : public Optimizer {
 public:
  static Declaration declare() {
    return {.name = "auto",
            .summary = "a global search that needs no guess and stops by itself",
            .details =
                "It runs `lm` and `window` from near H = 0, from random starts on the scale of the "
                "data, from starts tuned to the frequencies in the data, and from symmetry images "
                "and neighbours of the minima that it has found. It goes on longer while the data "
                "are unexplained, and ends by scanning each weakly felt term for other minima. Its "
                "budget counts work, not time, so a seed gives one result on "
                "any number of threads. A hopping lattice also gets starts with alike couplings, "
                "and an "
                "idle chip goes to `sitewise`.",
            .options = {Option::number("effort", "a factor on how long it searches")
                            .at_least(0.01)
                            .at_most(1e4)
                            .or_else("1")},
            .examples = {{}}};
  }

  Automatic(const Options& options, const Context& context) : effort_(options.number("effort")) {
    const auto make = [&](const std::string& spec) {
      return context.create<Optimizer>(Spec::parse(spec));
    };
    // In the order of Route, which explains the phases.
    optimizers_.routes = {make("lm"), make("window"), make("window:phase=2"),
                          make("window:phase=12")};
    // Approximate derivatives can make a fit crawl, so these two get few iterations.
    optimizers_.preview_jacobian = make("lm:jacobian=preview,iterations=30");
    optimizers_.mixed_jacobian = make("lm:jacobian=mixed,iterations=30");
    sitewise_ = make(fmt::format("sitewise:effort={}", effort_));
  }

  OptimizerTraits traits() const override {
    return {.reach = OptimizerTraits::Reach::global, .accuracy = 1e-9};
  }

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    // A model with a preview is a lattice at short times, whose trouble is the signs alone.
    if (&problem.view({.preview = true}) == &problem && composing::is_chip(problem))
      return sitewise_->minimize(problem, task);
    return automatic::GlobalSearch(problem, task, optimizers_, effort_).run();
  }

  automatic::LocalOptimizers optimizers_;
  std::unique_ptr<Optimizer> sitewise_;
  double effort_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Automatic)
