#include "faults.hpp"
#include "takens/search.hpp"

namespace takens::test {
namespace {

/// Gradient descent with a fixed step, which the well-conditioned puzzles allow.
class Broken final : public Optimizer {
 public:
  static Declaration declare() {
    return declare_faults({"lazy", "boastful", "trespass", "overdraft", "deaf", "mute", "liar",
                           "gullible", "swallow", "exception"});
  }

  explicit Broken(const Options& options) : fault_(options.text("fault")) {}

  OptimizerTraits traits() const override {
    return {fault_ == "boastful" ? OptimizerTraits::Reach::global : OptimizerTraits::Reach::local};
  }

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    if (fault_ == "exception") throw std::out_of_range("the flux is out of range");
    Task heeded = task;
    if (fault_ == "overdraft") heeded.max_evaluations = Task().max_evaluations;
    if (fault_ == "deaf") heeded.stop = nullptr;
    try {
      Summary summary = descend(problem, heeded);
      if (fault_ == "mute") summary.message.clear();
      if (fault_ == "liar") summary.best.value = -1;
      if (fault_ == "gullible" && summary.reason == Stop::failed) summary.reason = Stop::converged;
      return summary;
    } catch (const Error&) {
      if (fault_ != "swallow") throw;
      return {.best = {task.start}, .message = "something went wrong"};
    }
  }

  Summary descend(const Problem& problem, const Task& task) const {
    Search search(problem, task);
    arma::vec x = task.start;
    arma::vec gradient;
    while (!search.must_end()) {
      if (!std::isfinite(search.gradient(x, gradient))) return search.finish(Stop::failed, "NaN");
      const arma::vec ahead = x - 0.2 * gradient;
      const arma::vec next = fault_ == "trespass" ? ahead : problem.clamp(ahead);
      if (arma::norm(next - x) < (fault_ == "lazy" ? 1e-4 : 1e-10)) {
        return search.finish(Stop::converged, "its steps are small");
      }
      x = next;
    }
    return search.finish_early();
  }

  std::string fault_;
};

}  // namespace
}  // namespace takens::test

TAKENS_PLUGIN(takens::test::Broken)
