#include "takens/model.hpp"

#include <armadillo>
#include <map>

#include "takens/differences.hpp"
#include "takens/evolution.hpp"

namespace takens {
namespace {

/// The least-squares solution of smallest norm of (sparse matrix) · step = gap.
arma::vec least_squares(const std::vector<Entry>& entries, const arma::vec& gap,
                        std::size_t columns) {
  arma::vec pull(columns);
  arma::vec squares(columns);
  std::vector<std::size_t> entries_in_row(gap.n_elem);
  bool orthogonal = true;
  for (const Entry& entry : entries) {
    pull[entry.column] += entry.value * gap[entry.row];
    squares[entry.column] += entry.value * entry.value;
    orthogonal = orthogonal && ++entries_in_row[entry.row] == 1;
  }
  // Where no two parameters share a term, as on a lattice, each is solved by itself.
  if (orthogonal) return pull / squares.replace(0, 1);
  arma::mat matrix(gap.n_elem, columns);
  for (const Entry& entry : entries) matrix(entry.row, entry.column) += entry.value;
  // Parameters may differ in unit by many powers of ten.
  const arma::rowvec lengths = arma::sqrt(squares.replace(0, 1)).t();
  arma::mat inverse;
  if (!arma::pinv(inverse, matrix.each_row() / lengths, 1e-10)) return arma::zeros(columns);
  return inverse * gap / lengths.t();
}

}  // namespace

Model::~Model() = default;

std::vector<Entry> Model::coefficient_derivatives(std::span<const double> parameters) const {
  const double size = norm(hamiltonian(parameters));
  std::vector<Entry> entries;
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    const auto shifted = [&](double shift) {
      std::vector<double> moved(parameters.begin(), parameters.end());
      moved[k] += shift;
      return coefficients(moved);
    };
    const bool is_frequency = this->parameters()[k].role == Parameter::Role::frequency;
    const auto column = differentiate(shifted, 2e-4 * (is_frequency && size > 0 ? size : 1));
    for (std::size_t term = 0; term < column.size(); ++term) {
      if (column[term] != 0) entries.push_back({term, k, column[term]});
    }
  }
  return entries;
}

std::vector<double> Model::parameters_for(std::span<const double> coefficients,
                                          std::span<const double> start) const {
  constexpr int most_iterations = 50;
  const arma::vec target(coefficients.data(), coefficients.size());
  std::vector<double> best(start.begin(), start.end());
  arma::vec gap = target - arma::vec(this->coefficients(best));
  for (int iteration = 0; iteration < most_iterations && gap.is_finite(); ++iteration) {
    const arma::vec step = least_squares(coefficient_derivatives(best), gap, best.size());
    bool improved = false;
    for (int halvings = 0; halvings < 6 && !improved; ++halvings) {
      std::vector<double> trial = best;
      for (std::size_t k = 0; k < trial.size(); ++k) {
        trial[k] = std::clamp(trial[k] + std::ldexp(step[k], -halvings), parameters()[k].lower,
                              parameters()[k].upper);
      }
      const arma::vec trial_gap = target - arma::vec(this->coefficients(trial));
      improved = arma::norm(trial_gap) < arma::norm(gap) * (1 - 1e-14);
      if (!improved) continue;
      best = trial;
      gap = trial_gap;
    }
    if (!improved || arma::norm(gap) <= 1e-15 * arma::norm(target)) break;
  }
  return best;
}

std::unique_ptr<Predictor> Model::prepare(const Experiment& experiment) const {
  return make_predictor(*this, experiment, Evolution::exact(terms(), experiment));
}

std::vector<double> Model::penalties(std::span<const double> /*parameters*/,
                                     std::vector<Entry>* /*derivatives*/) const {
  return {};
}

ModelTraits Model::traits() const { return {}; }

PauliSum Model::hamiltonian(std::span<const double> parameters) const {
  const auto values = coefficients(parameters);
  PauliSum sum;
  sum.reserve(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) sum.push_back({terms().at(k), values[k]});
  return sum;
}

std::vector<double> Model::project(const PauliSum& sum) const {
  const auto& strings = terms();
  std::vector<double> values(strings.size());
  if (std::ranges::equal(sum, strings, {}, &PauliTerm::string)) {
    std::ranges::transform(sum, values.begin(), &PauliTerm::coefficient);
    return values;
  }
  std::map<PauliString, double> by_string;
  for (const auto& term : sum) by_string[term.string] += term.coefficient;
  for (std::size_t k = 0; k < strings.size(); ++k) values[k] = by_string[strings[k]];
  return values;
}

std::vector<double> Model::initial_parameters() const {
  std::vector<double> values;
  for (const Parameter& parameter : parameters()) {
    values.push_back(std::clamp(parameter.initial, parameter.lower, parameter.upper));
  }
  return values;
}

}  // namespace takens
