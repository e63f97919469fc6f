// The ket of a few qubits as a LinearEquation: entry 2i is the real part of amplitude i, and entry
// 2i + 1 its imaginary part.
#include "sequence/schroedinger.hpp"

#include <bit>

#include "takens/model.hpp"

namespace takens::sequence {
namespace {

/// The vector kernels work on 64 amplitudes at the least, and overtake sparse matrices near there.
constexpr std::size_t most_qubits_for_matrices = 4;

/// The real form of factor · string.
std::vector<Entry> real_matrix(const PauliString& string, std::size_t qubits, Complex factor) {
  constexpr Complex powers_of_i[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
  const auto [x, z] = masks(string, qubits);
  std::vector<Entry> entries;
  for (std::size_t from = 0; from < std::size_t{1} << qubits; ++from) {
    const Complex value =
        factor * powers_of_i[(std::popcount(x & z) + 2 * std::popcount(from & z)) % 4];
    const std::size_t row = 2 * (from ^ x);
    const std::size_t column = 2 * from;
    entries.insert(entries.end(), {{row, column, value.real()},
                                   {row + 1, column + 1, value.real()},
                                   {row + 1, column, value.imag()},
                                   {row, column + 1, -value.imag()}});
  }
  std::erase_if(entries, [](const Entry& entry) { return entry.value == 0; });
  return entries;
}

/// Each value of a measurement as vᵀ M v, with a symmetric M.
std::vector<std::vector<Entry>> quadratic_forms(const Measurement& measurement,
                                                std::size_t qubits) {
  const std::size_t size = std::size_t{2} << qubits;
  std::vector<std::vector<Entry>> forms;
  for (const PauliSum& sum : measurement.as_sums()) {
    std::vector<double> matrix(size * size);
    for (const auto& [string, coefficient] : sum) {
      for (const Entry& entry : real_matrix(string, qubits, coefficient))
        matrix[entry.row * size + entry.column] += entry.value;
    }
    std::vector<Entry>& form = forms.emplace_back();
    for (std::size_t k = 0; k < matrix.size(); ++k) {
      if (matrix[k] != 0) form.push_back({k / size, k % size, matrix[k]});
    }
  }
  return forms;
}

}  // namespace

std::unique_ptr<SequencePredictor> hamiltonian_sequences(const Predictor& predictor,
                                                         const std::vector<PauliString>& gates) {
  const Model& model = predictor.model();
  const Experiment& experiment = predictor.experiment();
  std::vector<PauliString> strings = model.terms();
  strings.insert(strings.end(), gates.begin(), gates.end());
  const auto weights = [&model](std::span<const double> parameters, std::vector<Entry>* slopes) {
    if (slopes != nullptr) *slopes = model.coefficient_derivatives(parameters);
    return model.coefficients(parameters);
  };
  if (experiment.qubits > most_qubits_for_matrices)
    return ket_sequences(predictor, strings, weights);

  LinearEquation equation{.size = std::size_t{2} << experiment.qubits, .weights = weights};
  for (const PauliString& string : strings)
    equation.parts.push_back(real_matrix(string, experiment.qubits, {0, -1}));
  for (const Run& run : experiment.runs) {
    std::vector<double>& start = equation.starts.emplace_back();
    for (const Complex amplitude : run.state.amplitudes())
      start.insert(start.end(), {amplitude.real(), amplitude.imag()});
  }
  std::vector<std::vector<std::vector<Entry>>> forms;
  forms.reserve(experiment.measurements.size());
  for (const Measurement& measurement : experiment.measurements)
    forms.push_back(quadratic_forms(measurement, experiment.qubits));
  equation.measure = [forms = std::move(forms)](std::size_t measurement, std::span<const double> v,
                                                std::size_t width, std::span<double> out) {
    for (const std::vector<Entry>& form : forms[measurement]) {
      for (const auto [row, column, value] : form) {
        const double left = value * v[row * width];
        for (std::size_t k = 0; k < width; ++k) out[k] += left * v[column * width + k];
      }
      for (std::size_t k = 1; k < width; ++k) out[k] *= 2;
      out = out.subspan(width);
    }
  };
  return make_sequence_predictor(predictor, std::move(equation), gates.size());
}

}  // namespace takens::sequence
