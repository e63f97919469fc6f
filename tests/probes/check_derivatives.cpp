// An optimizer that only checks the problem that it is given, from outside, as any plugin sees it.
#include "takens/optimizer.hpp"
#include "takens/quantum_problem.hpp"

namespace {

using namespace takens;

void require_near(const arma::mat& found, const arma::mat& expected, const std::string& what) {
  if (!(arma::abs(found - expected).max() <= 1e-6 * arma::abs(expected).max())) {
    throw Error(what + " is wrong");
  }
}

void check(const Problem& problem, const arma::vec& x) {
  arma::vec residuals;
  arma::mat jacobian;
  problem.jacobian(x, residuals, jacobian);
  require_near(residuals, problem.residuals(x), "the residuals beside the Jacobian");
  for (arma::uword k = 0; k < x.n_elem; ++k) {
    arma::vec step(x.n_elem);
    step[k] = 1e-5;
    const arma::vec column = (problem.residuals(x + step) - problem.residuals(x - step)) / 2e-5;
    require_near(jacobian.col(k), column, "column " + std::to_string(k) + " of the Jacobian");
  }
  const arma::vec value{arma::dot(residuals, residuals) / 2};
  arma::vec gradient;
  arma::mat gram;
  require_near(arma::vec{problem.value(x)}, value, "the value");
  require_near(arma::vec{problem.gradient(x, gradient)}, value, "the value beside the gradient");
  require_near(gradient, jacobian.t() * residuals, "the gradient");
  require_near(arma::vec{problem.normal_equations(x, gradient, gram)}, value,
               "the equations' value");
  require_near(gradient, jacobian.t() * residuals, "the equations' gradient");
  require_near(gram, jacobian.t() * jacobian, "the Gram matrix");
}

/// Around all qubits, an excerpt is the problem with some coordinates held.
void check_excerpts(const Problem& problem, const arma::vec& x) {
  const Locality& locality = *problem.find<Locality>();
  const arma::uvec free{1, 3, x.n_elem - 1};
  check(*locality.around({2}, x, free), x(free));
  const auto all = locality.around({0, 1, 2}, x, free);
  arma::vec moved = x;
  moved(free) *= 0.9;
  require_near(all->residuals(moved(free)), problem.residuals(moved), "an excerpt");
  arma::vec gradient;
  arma::mat gram;
  problem.preview_equations(moved, gradient, gram);
  arma::vec own_gradient;
  arma::mat own_gram;
  all->preview_equations(moved(free), own_gradient, own_gram);
  require_near(own_gradient, gradient(free), "an excerpt's preview of the gradient");
  require_near(own_gram, gram(free, free), "an excerpt's preview of the Gram matrix");
}

class CheckDerivatives final : public Optimizer {
 public:
  static Declaration declare() { return {"check-derivatives", "checks a problem's derivatives"}; }

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    Random random(task.seed);
    const arma::vec x = problem.random_point(random, 0.8);
    for (const View& view : {View{}, View{.gentle = true}, View{.until = problem.times().at(1)}}) {
      check(problem.view(view), x);
      check_excerpts(problem.view(view), x);
    }
    return {{x, problem.value(x)}, Stop::converged, "all derivatives agree"};
  }
};

}  // namespace

TAKENS_PLUGIN(CheckDerivatives)
