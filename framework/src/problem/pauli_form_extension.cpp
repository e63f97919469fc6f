#include "problem/pauli_form_extension.hpp"

#include <fmt/ranges.h>

#include "defaults.hpp"
#include "forward/formulas/expression_model.hpp"
#include "problem/fit_setup.hpp"

namespace takens {
namespace {

/// The point of `to` with the Hamiltonian and the apparatus of x.
arma::vec translated(const FitSetup& from, const FitSetup& to, const arma::vec& x) {
  return to.problem().quantum().point_for(from.problem().quantum().hamiltonian(x),
                                          to.carried_over(from.problem(), x));
}

}  // namespace

PauliFormExtension::PauliFormExtension(const FitSetup& owner) : owner_(owner) {}

PauliFormExtension::~PauliFormExtension() = default;

bool PauliFormExtension::applies_to(const FitSetup& setup) {
  const FitProblem& problem = setup.problem();
  const auto is_free_internal = [](const Coordinate& own) {
    return own.unit == Estimate::Unit::internal && !own.prior && std::isinf(own.lower) &&
           std::isinf(own.upper);
  };
  const Coordinates& coordinates = problem.coordinates();
  if (coordinates.model_size() == 0 ||
      !std::ranges::all_of(std::span(coordinates.all()).first(coordinates.model_size()),
                           is_free_internal) ||
      !problem.model().traits().closed || problem.is_swept() ||
      ExpressionModel::of(problem.model()) != nullptr ||
      !setup.factory().registry().has(Kind::model, defaults::term_list_model))
    return false;
  // Distinct coefficients, too slow to have an alias, which a narrower model would not give back.
  constexpr double slow = 0.01;
  constexpr double rounding = 1e-9;
  PauliSum sum;
  for (const PauliString& term : problem.model().terms())
    sum.push_back({term, slow * std::sin(static_cast<double>(sum.size() + 1))});
  const arma::vec x = problem.quantum().point_for(sum, arma::vec(coordinates.initial()));
  return distance(problem.quantum().hamiltonian(x), sum) <= rounding;
}

const FitSetup& PauliFormExtension::setup() const {
  std::call_once(is_built_, [&] {
    const FitProblem& own = owner_.problem();
    const Dataset& data = *own.observations().data;
    std::vector<std::string> labels;
    for (const PauliString& term : own.model().terms()) labels.push_back(data.notation.label(term));
    FitOptions options = owner_.options();
    options.bootstrap = 0;
    options.model = Spec{defaults::term_list_model}
                        .with(defaults::term_list_option, fmt::format("{}", fmt::join(labels, "+")))
                        .text();
    plain_ = std::make_unique<FitSetup>(data, options, owner_.factory().registry(),
                                        owner_.factory().inputs());
    plain_->use(own.parts().checkpoint, own.parts().name_in_checkpoint + " in Pauli form");
  });
  return *plain_;
}

const Problem& PauliFormExtension::problem() const { return setup().problem(); }

arma::vec PauliFormExtension::to_pauli_form(const arma::vec& x) const {
  return translated(owner_, setup(), x);
}

arma::vec PauliFormExtension::from_pauli_form(const arma::vec& x) const {
  return translated(setup(), owner_, x);
}

}  // namespace takens
