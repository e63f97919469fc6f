#include "workflows/first_task.hpp"

#include "defaults.hpp"
#include "workflows/guess.hpp"

namespace takens {
namespace {

/// H = 0 is often a saddle, so a cold start lies this far from it, in scaled units. Terms that a
/// guess leaves at 0 are moved by less, to keep the guess.
constexpr double cold_start_scale = 0.1;
constexpr double warm_start_scale = 1e-3;

}  // namespace

Built<Optimizer> optimizer_of(const FitSetup& setup) {
  const std::string& spec = setup.options().optimizer;
  return setup.factory().make<Optimizer>(spec.empty() ? defaults::optimizer : spec);
}

Task first_task(FitSetup& setup, std::vector<std::string>& notes) {
  const FitOptions& options = setup.options();
  Task task{.warm = options.init.has_value(),
            .seed = child_seed(options.seed, 0),
            .record_history = options.history};
  Random random(child_seed(options.seed, 1));
  task.start =
      setup.problem().random_point(random, options.init ? warm_start_scale : cold_start_scale);
  if (options.init) {
    task.start = point_of_guess(setup, *options.init, task.start, notes);
    setup.set_guess(task.start);
  }
  return task;
}

}  // namespace takens
