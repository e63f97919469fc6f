#pragma once

#include <string>
#include <vector>

#include "takens/model.hpp"
#include "takens/random.hpp"

/// Short ways to put a model to an experiment.
namespace takens::test::probing {

using Values = std::vector<double>;

Measurement expect(std::string_view label);
Measurement expect_on(std::string_view letters, const std::vector<std::size_t>& qubits);
Measurement outcomes(std::string_view label);
/// The label of the basis state with these qubits in 1.
std::string excited(std::size_t qubits, const std::vector<std::size_t>& ones);

/// Each measurement, from each state, at each time.
Experiment grid(const std::vector<State>& states, const std::vector<Measurement>& measurements,
                const Values& times);
Values predict(const Predictor& predictor, const Values& parameters, double offset = 0);
/// Frequencies are normal with this deviation, and rates uniform up to this one.
Values random_point(const Model& model, Random& random, double frequency, double rate);

/// The Jacobian, the gradient and the time derivative, against differences of predictions.
void check_derivatives(const Model& model, const Experiment& experiment, const Values& point,
                       double offset = 0);

}  // namespace takens::test::probing
