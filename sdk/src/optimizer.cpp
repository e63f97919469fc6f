#include "takens/optimizer.hpp"

#include "takens/parallel.hpp"

namespace takens {

bool Task::should_stop() const { return stop_requested() || (stop && stop()); }

std::string_view to_string(Stop reason) {
  constexpr std::string_view names[] = {"converged", "budget", "requested", "failed"};
  return names[static_cast<int>(reason)];
}

Optimizer::~Optimizer() = default;

OptimizerTraits Optimizer::traits() const { return {}; }

Summary Optimizer::minimize(const Problem& problem, const Task& task) const {
  if (task.start.n_elem != problem.size()) throw Error("a task's start has the wrong length");
  return guarded(*this, [&] {
    Summary summary = run(problem, task);
    const auto misshapen = [&](const Candidate& point) { return point.x.n_elem != problem.size(); };
    if (misshapen(summary.best) || std::ranges::any_of(summary.others, misshapen) ||
        std::ranges::any_of(summary.history, misshapen)) {
      throw Error("it returned a point of the wrong length");
    }
    return summary;
  });
}

}  // namespace takens
