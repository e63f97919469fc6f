#pragma once

#include <algorithm>

#include "takens/model.hpp"

/// The weights of a master equation, for a model whose last parameters are its rates.
namespace takens::lindblad {

inline std::vector<double> weights_of(const Model& model, std::size_t rates,
                                      std::span<const double> parameters) {
  std::vector<double> weights = model.coefficients(parameters);
  std::ranges::copy(parameters.last(rates), std::back_inserter(weights));
  return weights;
}

/// d weights[row] / d parameters[column].
inline std::vector<Entry> weight_derivatives(const Model& model, std::size_t rates,
                                             std::span<const double> parameters) {
  std::vector<Entry> entries = model.coefficient_derivatives(parameters);
  for (std::size_t k = 0; k < rates; ++k)
    entries.push_back({model.terms().size() + k, parameters.size() - rates + k, 1});
  return entries;
}

/// Where to ask which weights depend on which parameters. The initial ones may be 0, where the
/// derivatives of a product vanish.
inline std::vector<double> generic_parameters(const Model& model) {
  constexpr double offset = 0.37;  // any that is no special value would do
  std::vector<double> generic = model.initial_parameters();
  for (std::size_t k = 0; k < generic.size(); ++k)
    generic[k] = std::min(generic[k] + offset, model.parameters()[k].upper);
  return generic;
}

}  // namespace takens::lindblad
