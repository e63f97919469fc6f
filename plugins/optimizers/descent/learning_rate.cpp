#include "learning_rate.hpp"

#include <fmt/core.h>

#include "line_search.hpp"

namespace takens {

std::vector<Option> RateOptimizer::options_with(const std::string& rate, std::vector<Option> own) {
  own.insert(
      own.begin(),
      {Option::number("rate",
                      "the learning rate; for a frequency it is in radians per T, where T is the "
                      "power of ten nearest to the latest time")
           .above(0)
           .or_else(rate),
       Option::integer("iterations", "the most steps").at_least(1).or_else("10000"),
       Option::integer("patience",
                       "after this many steps with no new best point, return to the best and halve "
                       "the rate; 0 never does, as in the paper")
           .or_else("50"),
       Option::number("final",
                      "the rate falls by one factor at each step, to this share of itself after "
                      "`iterations`")
           .above(0)
           .at_most(1)
           .or_else("1"),
       Option::integer("epoch", "so many steps count as one iteration of a study's history")
           .at_least(1)
           .or_else("1")});
  return own;
}

double RateOptimizer::decay(const Options& options, const std::string& name) {
  const double factor = options.number(name);
  if (factor >= 1) throw InputError(fmt::format("{}={}: expected a number below 1", name, factor));
  return factor;
}

RateOptimizer::RateOptimizer(const Options& options)
    : rate_(options.number("rate")),
      iterations_(options.integer("iterations")),
      patience_(options.integer("patience")),
      epoch_(options.integer("epoch")),
      rate_factor_(std::pow(options.number("final"), 1 / static_cast<double>(iterations_))) {}

Summary RateOptimizer::run(const Problem& problem, const Task& task) const {
  Search search(problem, task);
  if (search.must_end()) return search.finish_early();
  Iterate here = evaluate(search, task.start);
  if (!here.is_finite()) return search.finish(Stop::failed, "the loss is not finite at the start");
  search.record(here.x, here.value);

  // A rough task ends when the value has fallen to this share of the first.
  constexpr double rough_value_share = 1e-8;
  // The descent has converged when the rate is down to this share of the first. The point jitters
  // by about the rate, so a smaller share gives more digits for more steps.
  constexpr double final_rate_share = 1e-8;
  constexpr double rough_final_rate_share = 1e-3;
  const double enough = task.rough ? rough_value_share * here.value : problem.traits().exact_value;
  const double least_rate = rate_ * (task.rough ? rough_final_rate_share : final_rate_share);
  Rule rule = new_rule(problem.size());
  Iterate best = here;
  double rate = rate_;
  std::size_t idle = 0;
  for (std::size_t iteration = 0; iteration < iterations_; ++iteration) {
    if (here.value <= enough) return search.finish(Stop::converged, "the loss is all but zero");
    if (search.must_end()) return search.finish_early();
    here = evaluate(search, problem.clamp(here.x - rate * rule(here.gradient)));
    rate *= rate_factor_;
    ++idle;
    if (here.is_finite() && here.value < best.value) {
      best = here;
      idle = 0;
    } else if (!here.is_finite() || idle == patience_) {
      rate /= 2;
      if (rate < least_rate) {
        return here.is_finite()
                   ? search.finish(Stop::converged, "the loss has ceased to fall")
                   : search.finish(Stop::failed, "the loss is not finite just downhill");
      }
      // Drop the momentum, which would lead back to the same non-finite values.
      if (!here.is_finite()) rule = new_rule(problem.size());
      here = best;
      idle = 0;
    }
    if ((iteration + 1) % epoch_ == 0) search.record(here.x, here.value);
  }
  return search.finish(Stop::budget, fmt::format("its {} iterations were spent", iterations_));
}

}  // namespace takens
