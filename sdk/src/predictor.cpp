#include "takens/predictor.hpp"

#include <algorithm>
#include <cmath>

#include "takens/differences.hpp"
#include "takens/model.hpp"

namespace takens {

std::vector<double> differentiate(const std::function<std::vector<double>(double)>& function,
                                  double step) {
  std::vector<double> derivative = function(step);
  const auto behind = function(-step);
  const auto far_ahead = function(2 * step);
  const auto far_behind = function(-2 * step);
  for (std::size_t i = 0; i < derivative.size(); ++i) {
    derivative[i] =
        (8 * (derivative[i] - behind[i]) - (far_ahead[i] - far_behind[i])) / (12 * step);
  }
  return derivative;
}

Predictor::Predictor(const Model& model, const Experiment& experiment)
    : model_(model), experiment_(experiment) {}

Predictor::~Predictor() = default;

Jacobian Predictor::differentiate(const Point& point, std::span<double> values) const {
  predict(point, values);
  const double frequency_unit = 1 / experiment_.time_scale();
  Jacobian jacobian(values.size(), point.parameters.size());
  for (std::size_t k = 0; k < point.parameters.size(); ++k) {
    const auto role = model_.parameters()[k].role;
    const bool per_time = role == Parameter::Role::frequency || role == Parameter::Role::rate;
    const auto shifted = [&](double shift) {
      std::vector<double> parameters(point.parameters.begin(), point.parameters.end());
      parameters[k] += shift;
      std::vector<double> predicted(values.size());
      predict({parameters, point.time_offset}, predicted);
      return predicted;
    };
    const auto column = takens::differentiate(shifted, 2e-4 * (per_time ? frequency_unit : 1));
    for (std::size_t row = 0; row < column.size(); ++row) jacobian.row(row)[k] = column[row];
  }
  return jacobian;
}

void Predictor::gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                         std::span<double> gradient) const {
  const Jacobian jacobian = differentiate(point, values);
  const auto starts = experiment_.run_starts();
  std::ranges::fill(gradient, 0.0);
  for (std::size_t run = 0; run < experiment_.runs.size(); ++run) {
    std::vector<double> weights(starts[run + 1] - starts[run]);
    weigh(run, values.subspan(starts[run], weights.size()), weights);
    jacobian.add_rows(starts[run], weights, gradient);
  }
}

void Predictor::time_derivative(const Point& point, std::span<double> rates) const {
  const double frequency =
      std::max(1 / experiment_.time_scale(), norm(model_.hamiltonian(point.parameters)));
  const auto shifted = [&](double shift) {
    std::vector<double> predicted(rates.size());
    predict({point.parameters, point.time_offset + shift}, predicted);
    return predicted;
  };
  std::ranges::copy(takens::differentiate(shifted, 2e-4 / frequency), rates.begin());
}

Cost Predictor::cost() const {
  const std::size_t parameters = model_.parameters().size();
  const double dimension =
      std::ldexp(1.0, static_cast<int>(std::min<std::size_t>(experiment_.qubits, 20)));
  const double predict = 1e-5 + 1e-7 * dimension * static_cast<double>(experiment_.rows());
  return {predict, predict * static_cast<double>(4 * parameters + 1), parameters};
}

}  // namespace takens
