#include "takens/problem.hpp"

#include "takens/quantum_problem.hpp"

namespace takens {

Problem::~Problem() = default;
QuantumProblem::~QuantumProblem() = default;
Locality::~Locality() = default;
Landscape::~Landscape() = default;
Thinning::~Thinning() = default;
PauliForm::~PauliForm() = default;

arma::vec Problem::clamp(const arma::vec& x) const {
  arma::vec inside = x;
  const arma::vec& least = lower();
  const arma::vec& most = upper();
  for (arma::uword k = 0; k < x.n_elem; ++k) inside[k] = std::clamp(x[k], least(k), most(k));
  return inside;
}

double Problem::value(const arma::vec& x) const {
  const arma::vec r = residuals(x);
  return arma::dot(r, r) / 2;
}

double Problem::gradient(const arma::vec& x, arma::vec& gradient) const {
  arma::mat gram;
  return normal_equations(x, gradient, gram);
}

double Problem::normal_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) const {
  arma::vec r;
  arma::mat derivatives;
  jacobian(x, r, derivatives);
  gradient = derivatives.t() * r;
  gram = derivatives.t() * derivatives;
  return arma::dot(r, r) / 2;
}

double Problem::preview_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) const {
  return normal_equations(x, gradient, gram);
}

std::vector<double> Problem::times() const { return {}; }

const Problem& Problem::view(const View& /*variant*/) const { return *this; }

arma::vec Problem::random_point(Random& random, double scale) const {
  arma::vec x(size());
  for (double& coordinate : x) coordinate = scale * random.normal();
  return clamp(x);
}

bool Problem::explains_data(const arma::vec& x) const { return value(x) <= traits().exact_value; }

ProblemTraits Problem::traits() const { return {}; }

std::vector<double> Problem::remember(std::string_view /*label*/, std::span<const double> /*key*/,
                                      const std::function<std::vector<double>()>& compute) const {
  return compute();
}

}  // namespace takens
