#include "sequences.hpp"

#include <algorithm>
#include <cmath>

#include "meter.hpp"

namespace takens::sector {
namespace {

/// The numbers that a Pauli string makes of these.
Numbers flipped(const Numbers& numbers, const PauliString& string, std::size_t qubits) {
  const auto flips = static_cast<std::size_t>(std::ranges::count_if(
      string.factors(), [](Factor factor) { return factor.axis != Axis::z; }));
  Numbers reached;
  for (const std::size_t number : numbers) {
    // `lost` of the flipped qubits were excited, and the other excitations lie elsewhere.
    for (std::size_t lost = 0; lost <= std::min(number, flips); ++lost) {
      if (number - lost <= qubits - flips) reached.insert(number + flips - 2 * lost);
    }
  }
  return reached;
}

/// All that the states have at any moment of a program.
Numbers numbers_during(const PulseProgram& program, const std::vector<PauliString>& gates,
                       const Numbers& at_start, std::size_t qubits) {
  // A gate that leaves a smaller amplitude where it was is a turn by π, but for rounding.
  constexpr double least_amplitude = 1e-14;
  Numbers all = at_start;
  std::vector<Numbers> after;
  for (const PulseProgram::Step& step : program.steps) {
    Numbers numbers = step.previous == PulseProgram::no_step ? at_start : after[step.previous];
    if (step.gate) {
      Numbers reached = flipped(numbers, gates[*step.gate], qubits);
      if (std::abs(std::cos(step.length / 2)) < least_amplitude && step.length_derivatives.empty())
        numbers.clear();
      numbers.merge(reached);
      all.insert(numbers.begin(), numbers.end());
    }
    after.push_back(std::move(numbers));
  }
  return all;
}

/// -i · matrix, acting on the real parts of a ket and then its imaginary parts.
std::vector<Entry> real_generator(const std::vector<Element>& matrix, std::size_t size) {
  std::vector<Entry> entries;
  for (const auto& [row, column, value] : matrix) {
    if (value.real() != 0) {
      entries.push_back({row, size + column, value.real()});
      entries.push_back({size + row, column, -value.real()});
    } else {
      entries.push_back({row, column, value.imag()});
      entries.push_back({size + row, size + column, value.imag()});
    }
  }
  return entries;
}

class SectorSequences final : public SequencePredictor {
 public:
  SectorSequences(const System& system, const Predictor& plain, std::vector<PauliString> gates)
      : system_(system), plain_(plain), gates_(std::move(gates)) {
    for (const Run& run : plain.experiment().runs) at_start_.merge(numbers_of(run.state));
  }

  void predict(const PulseProgram& program, std::span<double> values,
               std::span<double> derivatives) const override {
    predictor_for(program).predict(program, values, derivatives);
  }

  double seconds(const PulseProgram& program) const override {
    return predictor_for(program).seconds(program);
  }

 private:
  const SequencePredictor& predictor_for(const PulseProgram& program) const {
    const Numbers numbers = numbers_during(program, gates_, at_start_, system_.terms.qubits());
    const std::scoped_lock lock(mutex_);
    std::unique_ptr<SequencePredictor>& known = predictors_[numbers];
    if (known == nullptr) {
      const Terms& terms = system_.terms.on(numbers, "with the gates of its sequence, a state");
      known = make_sequence_predictor(plain_, equation_on(terms), gates_.size());
    }
    return *known;
  }

  LinearEquation equation_on(const Terms& terms) const {
    const std::size_t size = terms.space.size();
    LinearEquation equation{.size = 2 * size};
    for (const std::vector<Element>& matrix : terms.matrices)
      equation.parts.push_back(real_generator(matrix, size));
    // The space holds whatever a gate makes of a state, so the entries that it lacks meet only 0.
    for (const PauliString& gate : gates_)
      equation.parts.push_back(real_generator(terms.space.matrix_of(gate, false), size));
    equation.weights = [this](std::span<const double> parameters, std::vector<Entry>* derivatives) {
      if (derivatives != nullptr) *derivatives = system_.checked_derivatives(parameters);
      return system_.checked_coefficients(parameters);
    };
    for (const Run& run : plain_.experiment().runs) {
      const std::vector<Complex> ket = terms.space.ket_of(run.state);
      std::vector<double>& start = equation.starts.emplace_back(2 * size);
      for (std::size_t k = 0; k < size; ++k) {
        start[k] = ket[k].real();
        start[size + k] = ket[k].imag();
      }
    }
    std::vector<Meter> meters;
    for (const Measurement& measurement : plain_.experiment().measurements)
      meters.emplace_back(terms.space, measurement);
    equation.measure = [meters = std::move(meters)](std::size_t measurement,
                                                    std::span<const double> v, std::size_t width,
                                                    std::span<double> out) {
      meters[measurement].read({v.data(), v.data() + v.size() / 2, width}, out.data());
    };
    return equation;
  }

  const System& system_;
  const Predictor& plain_;
  std::vector<PauliString> gates_;
  Numbers at_start_;
  mutable std::mutex mutex_;
  mutable std::map<Numbers, std::unique_ptr<SequencePredictor>> predictors_;
};

}  // namespace

std::unique_ptr<SequencePredictor> sequence_predictor(const System& system, const Predictor& plain,
                                                      const std::vector<PauliString>& gates) {
  return std::make_unique<SectorSequences>(system, plain, gates);
}

}  // namespace takens::sector
