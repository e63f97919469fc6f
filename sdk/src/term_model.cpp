#include "takens/term_model.hpp"

#include <fmt/core.h>

namespace takens {

TermModel::TermModel(std::size_t qubits) : qubits_(qubits) {}

TermModel::TermModel(const Context& context) : TermModel(context.qubits()) {
  for (const PauliString& string : context.trial_terms()) {
    add(trial_parameter(string), string);
  }
}

TermModel::~TermModel() = default;

std::string trial_parameter(const PauliString& string) { return "trial " + sparse_label(string); }

std::size_t TermModel::term_index(const PauliString& string) {
  if (string.factors().back().qubit >= qubits_) {
    throw InputError(fmt::format("the term {} doesn't fit a system of {} qubit(s)",
                                 sparse_label(string), qubits_));
  }
  const auto [place, fresh] = term_indices_.try_emplace(string, terms_.size());
  if (fresh) {
    terms_.push_back(string);
    fixed_.push_back(0);
  }
  return place->second;
}

void TermModel::add(const std::string& parameter, const PauliString& string, double weight) {
  const auto [place, fresh] = parameter_indices_.try_emplace(parameter, parameters_.size());
  if (fresh) parameters_.push_back({parameter});
  // The identity only shifts the phase of the state.
  if (!string.is_identity()) weights_.push_back({term_index(string), place->second, weight});
}

void TermModel::add_fixed(const PauliString& string, double coefficient) {
  if (string.is_identity()) return;
  const std::size_t index = term_index(string);
  fixed_[index] += coefficient;
}

std::vector<double> TermModel::coefficients(std::span<const double> parameters) const {
  std::vector<double> values = fixed_;
  for (const Entry& entry : weights_) values[entry.row] += entry.value * parameters[entry.column];
  return values;
}

std::vector<Entry> TermModel::coefficient_derivatives(
    std::span<const double> /*parameters*/) const {
  return weights_;
}

}  // namespace takens
