#pragma once

#include <memory>
#include <string>
#include <vector>

#include "takens/model.hpp"
#include "takens/random.hpp"

/// The paper's disordered Ising model, measured locally from product states.
namespace takens::test {

std::string ising_spec(const std::string& lattice, const std::string& boundary);
std::string cluster_spec(const std::string& lattice, const std::string& boundary,
                         const std::string& radius);
std::unique_ptr<Model> make_model(const std::string& spec, std::size_t qubits);

/// Couplings uniform in [0.8, 1.2], and fields normal with deviation 0.5.
std::vector<double> disorder(const Model& model, Random& random);

/// X, Y and Z on each qubit.
std::vector<Measurement> one_site_values(std::size_t qubits);
/// Each measurement at each time, from states with random labels.
Experiment product_experiment(std::size_t qubits, const std::vector<Measurement>& measurements,
                              std::size_t states, Random& random,
                              const std::vector<double>& times = {0.2, 0.4, 0.6});

std::vector<double> predictions(const Model& model, const Experiment& experiment,
                                const std::vector<double>& parameters);

}  // namespace takens::test
