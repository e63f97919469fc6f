#include "support/probing.hpp"

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <numeric>

#include "support/reference.hpp"
#include "takens/differences.hpp"

namespace takens::test::probing {

Measurement expect(std::string_view label) {
  return Measurement::expectation({{Notation{label.size()}.parse(label), 1}});
}

Measurement outcomes(std::string_view label) {
  return Measurement::outcomes(Notation{label.size()}.parse(label));
}

Experiment grid(const std::vector<State>& states, const std::vector<Measurement>& measurements,
                const Values& times) {
  Experiment experiment{states.front().qubits(), measurements};
  for (const State& state : states) {
    Run& run = experiment.runs.emplace_back(Run{state});
    for (const double time : times) {
      for (std::size_t k = 0; k < measurements.size(); ++k) run.probes.push_back({time, k});
    }
  }
  return experiment;
}

Values predict(const Predictor& predictor, const Values& parameters, double offset) {
  Values values(predictor.experiment().rows());
  predictor.predict({parameters, offset}, values);
  return values;
}

Values random_point(const Model& model, Random& random, double frequency, double rate) {
  Values point;
  for (const Parameter& parameter : model.parameters()) {
    const bool is_rate = parameter.role == Parameter::Role::rate;
    point.push_back(is_rate ? rate * random.uniform() : frequency * random.normal());
  }
  return point;
}

void check_derivatives(const Model& model, const Experiment& experiment, const Values& point,
                       double offset) {
  const auto predictor = model.prepare(experiment);
  const double scale = experiment.time_scale();
  Values values(experiment.rows());
  const Jacobian jacobian = predictor->differentiate({point, offset}, values);
  BOOST_CHECK_SMALL(largest_difference(values, predict(*predictor, point, offset)), 1e-11);

  Values gradient(point.size());
  const Weigh half_square = [](std::size_t, std::span<const double> of_run, std::span<double> out) {
    std::ranges::copy(of_run, out.begin());
  };
  predictor->gradient({point, offset}, half_square, values, gradient);
  for (std::size_t k = 0; k < point.size(); ++k) {
    const auto moved = [&](double shift) {
      Values other = point;
      other[k] += shift;
      return predict(*predictor, other, offset);
    };
    Values column;
    for (std::size_t row = 0; row < values.size(); ++row) column.push_back(jacobian.at(row, k));
    BOOST_CHECK_SMALL(largest_difference(column, differentiate(moved, 1e-3 / scale)) / scale, 1e-8);
    const double sum = std::inner_product(column.begin(), column.end(), values.begin(), 0.0);
    BOOST_CHECK_SMALL((gradient[k] - sum) / scale, 1e-10);
  }
  predictor->time_derivative({point, offset}, values);
  const auto later = [&](double shift) { return predict(*predictor, point, offset + shift); };
  BOOST_CHECK_SMALL(largest_difference(values, differentiate(later, 3e-4)), 1e-8);
}

Measurement expect_on(std::string_view letters, const std::vector<std::size_t>& qubits) {
  return Measurement::expectation({{PauliString(letters, qubits), 1}});
}

std::string excited(std::size_t qubits, const std::vector<std::size_t>& ones) {
  std::string label(qubits, '0');
  for (const std::size_t qubit : ones) label.at(qubit) = '1';
  return label;
}

}  // namespace takens::test::probing
