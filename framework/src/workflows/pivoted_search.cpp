#include "workflows/pivoted_search.hpp"

#include <fmt/core.h>

#include "forward/formulas/expression_model.hpp"

namespace takens {
namespace {

std::string pivot_name(std::size_t amplitude) { return fmt::format("at_pivot_{}", amplitude); }

/// Of the limits on an amplitude, only its sign carries over to its effect.
Constraints pivoted(Constraints constraints, const Sweep& sweep) {
  std::map<std::size_t, std::string> factors;
  for (const auto& [amplitude, exponent, rate] : sweep.pivots)
    factors[amplitude] += fmt::format("*exp({}*{})", -rate, sweep.unknowns[exponent].name);
  const Limits limits(constraints);
  for (const auto& [amplitude, factor] : factors) {
    const std::string& name = sweep.unknowns[amplitude].name;
    constraints.set.push_back(fmt::format("{} = {}{}", name, pivot_name(amplitude), factor));
    std::erase_if(constraints.prior,
                  [&](const std::string& text) { return io::Prior(text).name == name; });
    std::erase_if(constraints.bound,
                  [&](const std::string& text) { return io::Bound(text).name == name; });
    const io::Bound* bound = limits.bound_on(name);
    if (bound != nullptr && (bound->lower >= 0 || bound->upper <= 0))
      constraints.bound.push_back(pivot_name(amplitude) + (bound->lower >= 0 ? "=0.." : "=..0"));
  }
  return constraints;
}

HamiltonianFile as_guess(const Result& result, const PauliSum& hamiltonian,
                         const std::vector<Estimate>& parameters, const Sweep& sweep) {
  HamiltonianFile guess{.qubits = result.notation.qubits,
                        .terms = hamiltonian,
                        .time_unit = result.time_unit,
                        .order = result.notation.order};
  for (const Estimate& own : parameters) guess.parameters[own.name] = own.value;
  for (const auto& [amplitude, exponent, rate] : sweep.pivots) {
    const double at_pivot = guess.parameters.at(pivot_name(amplitude));
    guess.parameters.try_emplace(sweep.unknowns[amplitude].name, at_pivot).first->second *=
        std::exp(-rate * guess.parameters.at(sweep.unknowns[exponent].name));
  }
  return guess;
}

}  // namespace

std::vector<HamiltonianFile> pivoted_guesses(const FitSetup& setup, double seconds) {
  const ExpressionModel* model = ExpressionModel::of(setup.problem().model());
  if (model == nullptr || model->sweep().pivots.empty() || setup.options().init) return {};
  const Sweep& sweep = model->sweep();
  const FitOptions& own = setup.options();
  const Result result = fit(*setup.problem().observations().data,
                            {.model = own.model,
                             .loss = own.loss,
                             .optimizer = own.optimizer,
                             .apparatus = own.apparatus,
                             .seed = own.seed,
                             .advise = false,
                             .checkpoint = own.checkpoint.empty() ? "" : own.checkpoint + ".pivot",
                             .before_search = own.before_search,
                             .constraints = pivoted(own.constraints, sweep),
                             .max_time = seconds},
                            setup.factory().registry(), setup.factory().inputs());
  std::vector guesses{as_guess(result, result.pauli_sum(), result.parameters, sweep)};
  for (const Alternative& other : result.alternatives)
    guesses.push_back(as_guess(result, other.hamiltonian, other.parameters, sweep));
  return guesses;
}

}  // namespace takens
