#include <cmath>
#include <takens/search.hpp>

namespace {

using namespace takens;

/// A local method. For a global search, wrap it: window:inner=@NAME@
class GaussNewton final : public Optimizer {
 public:
  static Declaration declare() {
    return {.name = "@NAME@",
            .summary = "Gauss-Newton steps, halved until the value falls",
            .options = {Option::integer("iterations", "the most steps").at_least(1).or_else("200")},
            .examples = {{.options = ""}}};
  }

  explicit GaussNewton(const Options& options) : iterations_(options.integer("iterations")) {}

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    Search search(problem, task);  // counts the evaluations and keeps the best point
    arma::vec x = task.start;
    arma::vec gradient;
    arma::mat gram;
    for (std::size_t iteration = 0; iteration < iterations_; ++iteration) {
      if (search.must_end()) return search.finish_early();
      const double value = search.normal_equations(x, gradient, gram);
      if (!std::isfinite(value) || !gram.is_finite()) {
        return search.finish(Stop::failed, "the value or its derivatives are not finite");
      }
      search.record(x, value);

      // A coordinate that presses against its bound stays there.
      const arma::uvec held = arma::find((x <= problem.lower() && gradient > 0) ||
                                         (x >= problem.upper() && gradient < 0));
      gram.rows(held).zeros();
      gram.cols(held).zeros();
      arma::vec step = -arma::pinv(gram) * gradient;

      for (;; step /= 2) {
        if (!(arma::norm(step) > 1e-13 * (1 + arma::norm(x)))) {
          return search.finish(Stop::converged, "no step lowers the value");
        }
        if (search.must_end()) return search.finish_early();
        if (search.value(problem.clamp(x + step)) < value) break;
      }
      x = problem.clamp(x + step);
    }
    return search.finish(Stop::budget, "its iterations were spent");
  }

  std::size_t iterations_;
};

}  // namespace

TAKENS_PLUGIN(GaussNewton)
