#include "support/lab.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "support/reference.hpp"

namespace takens::test {
namespace {

PauliSum sum_of(const std::vector<std::pair<std::string, double>>& terms,
                const Notation& notation) {
  PauliSum sum;
  for (const auto& [label, value] : terms) sum.push_back({notation.parse(label), value});
  return sum;
}

/// Shot by shot, each with its own readout errors.
std::vector<Outcome> draw_shots(const std::vector<double>& probabilities, std::size_t bits,
                                const Lab& lab, Random& random) {
  std::vector<double> counts(probabilities.size());
  for (int shot = 0; shot < lab.shots; ++shot) {
    std::size_t outcome = 0;
    double left = random.uniform() - probabilities[0];
    while (left > 0 && outcome + 1 < counts.size()) left -= probabilities[++outcome];
    for (std::size_t bit = 1; bit < counts.size(); bit *= 2) {
      if (random.uniform() < ((outcome & bit) == 0 ? lab.readout.p10 : lab.readout.p01))
        outcome ^= bit;
    }
    ++counts[outcome];
  }
  std::vector<Outcome> outcomes;
  outcomes.reserve(counts.size());
  for (std::size_t k = 0; k < counts.size(); ++k)
    outcomes.push_back({fmt::format("{:0{}b}", k, bits), counts[k] / lab.shots});
  return outcomes;
}

bool is_near(const Lab& lab, const Notation& notation, const Alternative& solution) {
  return std::ranges::all_of(sum_of(lab.terms, notation), [&](const PauliTerm& truth) {
    const auto term = std::ranges::find(solution.hamiltonian, truth.string, &PauliTerm::string);
    const auto& error = solution.errors.at(term - solution.hamiltonian.begin());
    return !error || std::abs(term->coefficient - truth.coefficient) < 5 * *error;
  });
}

}  // namespace

Dataset Lab::counts(std::uint64_t seed) const {
  Dataset data{.notation = {states[0].size()}};
  for (const std::string& basis : bases)
    data.measurements.push_back({basis, Measurement::outcomes(data.notation.parse(basis))});
  Random random(seed);
  for (const std::string& label : states) {
    data.states.push_back(State::from_label(label));
    Amplitudes ket = data.states.back().amplitudes();
    if (!kick.empty()) ket = evolve(sum_of(kick, data.notation), ket, 1);
    double now = 0;
    for (const double time : times) {
      ket = evolve(sum_of(terms, data.notation), ket, time + time_offset - now);
      now = time + time_offset;
      for (std::size_t k = 0; k < bases.size(); ++k) {
        const Measurement& measurement = data.measurements[k].measurement;
        data.records.push_back(
            {.state = data.states.size() - 1,
             .measurement = k,
             .time = time,
             .shots = shots,
             .outcomes = draw_shots(measure(measurement, ket), measurement.basis().weight(), *this,
                                    random)});
      }
    }
  }
  return data;
}

std::string Lab::model() const {
  std::string spec = "pauli:terms=";
  for (const auto& term : terms) spec += term.first + '+';
  spec.pop_back();
  return spec;
}

bool Lab::is_answer_in(const Result& result) const {
  Alternative answer{result.pauli_sum()};
  for (const Coefficient& term : result.hamiltonian) answer.errors.push_back(term.error);
  return is_near(*this, result.notation, answer);
}

bool Lab::is_listed_in(const Result& result) const {
  return is_answer_in(result) ||
         std::ranges::any_of(result.alternatives, [&](const Alternative& other) {
           return is_near(*this, result.notation, other);
         });
}

void add_trace(Dataset& data, const std::string& state, const std::string& observable,
               const std::vector<double>& times, const std::function<double(double)>& mean,
               double shots, std::uint64_t seed) {
  Random random(seed);
  for (const double time : times) {
    const auto zeros = random.binomial(static_cast<std::uint64_t>(shots), (1 + mean(time)) / 2);
    data.add(time, state, observable, 2 * static_cast<double>(zeros) / shots - 1);
    data.records.back().shots = shots;
  }
}

std::vector<double> even_times(double first, double step, std::size_t count) {
  std::vector<double> times(count);
  for (std::size_t k = 0; k < count; ++k) times[k] = first + step * static_cast<double>(k);
  return times;
}

const Estimate& parameter(const Result& result, const std::string& name) {
  const auto found = std::ranges::find(result.parameters, name, &Estimate::name);
  if (found == result.parameters.end()) throw std::out_of_range("no parameter " + name);
  return *found;
}

double pull_of(const Result& result, const std::string& name, double truth) {
  const Estimate& estimate = parameter(result, name);
  return (estimate.value - truth) / estimate.error.value();
}

std::string first_advice(const Result& result) {
  const auto misfit = std::ranges::find(result.findings, "misfit", &Finding::name);
  return misfit == result.findings.end() ? "no misfit" : misfit->advice.at(0);
}

}  // namespace takens::test
