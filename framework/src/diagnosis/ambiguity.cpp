#include "diagnosis/ambiguity.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <set>
#include "diagnosis/alternatives.hpp"
#include "diagnosis/loss_scales.hpp"
#include "forward/formulas/rows.hpp"
#include "problem/gram.hpp"

namespace takens {
namespace {

// The search for a further measurement is only advice, so it is kept this small.
constexpr std::size_t most_qubits = 12;
constexpr std::size_t most_times = 12;
constexpr std::size_t most_known_states = 4;
constexpr double most_prediction_seconds = 10;

/// The merit of a measurement is the least gap between any two solutions' predictions. Where two
/// agree on every measurement, the least and the mean gap to the answer decide, with these weights.
constexpr double weight_of_least_gap = 0.3;
constexpr double weight_of_mean_gap = 0.03;
/// The factor on the merit of a state that the lab doesn't prepare yet.
constexpr double new_state_factor = 0.5;
/// Below this, no experiment would tell the solutions apart.
constexpr double least_merit = 1e-6;

/// The qubits on which the solutions differ most.
std::vector<std::size_t> differing_qubits(const FitProblem& problem,
                                          const std::vector<Candidate>& solutions) {
  const PauliSum first = problem.quantum().hamiltonian(solutions[0].x);
  arma::vec differences(problem.qubits());
  for (const Candidate& other : solutions) {
    const PauliSum sum = problem.quantum().hamiltonian(other.x);
    for (std::size_t k = 0; k < sum.size(); ++k) {
      for (const Factor factor : sum[k].string.factors()) {
        differences[factor.qubit] += std::abs(sum[k].coefficient - first[k].coefficient);
      }
    }
  }
  const arma::uvec order = arma::stable_sort_index(differences, "descend");
  return {order.begin(), order.begin() + std::min<std::size_t>(most_qubits, order.n_elem)};
}

/// Some of the data's states and times, which the model is known to take, and a few plain states.
Dataset possible_measurements(const FitProblem& problem, const std::vector<Candidate>& solutions,
                              std::size_t known_states) {
  const Dataset& data = *problem.observations().data;
  Dataset possible{
      .notation = data.notation, .controls = data.controls, .conditions = data.conditions};
  possible.states.assign(data.states.begin(), data.states.begin() + std::ptrdiff_t(known_states));
  for (const char letter : {'0', '+', 'r'}) {
    possible.states.push_back(State::from_label(std::string(problem.qubits(), letter)));
  }
  for (const std::size_t qubit : differing_qubits(problem, solutions)) {
    for (const Axis axis : {Axis::x, Axis::y, Axis::z}) {
      const PauliString string({{qubit, axis}});
      possible.measurements.push_back(
          {problem.qubits() > most_qubits ? sparse_label(string) : data.notation.label(string),
           Measurement::expectation({{string, 1}})});
    }
  }
  std::set<std::pair<double, std::uint32_t>> distinct;
  for (const Record& record : data.records) distinct.emplace(record.time, record.condition);
  const std::vector times(distinct.begin(), distinct.end());
  const std::size_t count = std::min(most_times, times.size());
  std::vector<std::size_t> places;
  for (std::size_t k = 1; k <= count; ++k) places.push_back(k * times.size() / count - 1);
  // Among very many times, the signal may have faded before the first of those.
  for (std::size_t place = places[0] / 2; place >= most_times / 2; place /= 2)
    places.push_back(place);
  for (std::size_t state = 0; state < possible.states.size(); ++state) {
    for (const std::size_t place : places) {
      for (std::size_t measurement = 0; measurement < possible.measurements.size(); ++measurement) {
        const auto [time, condition] = times[place];
        possible.records.push_back(
            {.state = state, .measurement = measurement, .time = time, .condition = condition});
      }
    }
  }
  return possible;
}

/// The one-qubit Pauli measurement, state and time that best tell the first solution from the
/// others, and these from each other. Nothing if no such measurement does.
std::optional<Discriminator> find_discriminator(const FitProblem& problem,
                                                const std::vector<Candidate>& solutions) {
  const std::size_t known_states =
      std::min(most_known_states, problem.observations().data->states.size());
  const Dataset possible = possible_measurements(problem, solutions, known_states);
  const Observations observations(possible);
  // The cheapest relative of the model is good enough to choose a measurement.
  const Forward forward(*problem.parts().models.back(), observations, problem.coordinates());
  arma::mat predictions(forward.size(), 0);
  for (const Candidate& solution : solutions) {
    if (predictions.n_cols >= 2 &&
        predictions.n_cols * forward.cost().predict_seconds > most_prediction_seconds)
      break;
    predictions.insert_cols(predictions.n_cols, arma::vec(forward.predict(span_of(solution.x))));
  }
  std::optional<Discriminator> best;
  double best_merit = least_merit;
  for (const Item& item : observations.items) {
    const arma::vec values = predictions.row(item.first).t();
    const arma::vec from_first = arma::abs(values.tail(values.n_elem - 1) - values[0]);
    const double apart = arma::diff(arma::sort(values)).min() +
                         weight_of_least_gap * from_first.min() +
                         weight_of_mean_gap * arma::mean(from_first);
    const double merit = apart * (item.state < known_states ? 1 : new_state_factor);
    if (!(merit > best_merit)) continue;
    best_merit = merit;
    best = Discriminator{possible.states[item.state].name(),
                         possible.measurements[item.measurement].name,
                         item.time,
                         arma::conv_to<std::vector<double>>::from(values),
                         in_words(observations.condition_of(item), possible),
                         observations.condition_of(item).is_timed};
  }
  return best;
}

}  // namespace

void add_ambiguous(const FitProblem& problem, const Candidate& answer,
                   std::vector<Candidate> others, Result& result) {
  if (others.empty()) return;
  const bool has_one_hamiltonian = std::ranges::all_of(
      result.alternatives, [&](const Alternative& other) { return has_same_terms(other, result); });
  // A better one may have been passed over as too fast.
  const bool are_equal = others[0].value >= answer.value - equal_loss(problem, answer.value);
  others.insert(others.begin(), answer);
  try {
    result.discriminator = find_discriminator(problem, others);
  } catch (const InputError&) {
    result.discriminator.reset();  // The model takes no other measurements than the data's.
  }
  const auto& next = result.discriminator;
  Finding ambiguous{
      "ambiguous",
      fmt::format("At least {} separate {} {}. The error bars above describe only "
                  "the one that is reported.",
                  others.size(),
                  has_one_hamiltonian ? "solutions with the same Hamiltonian" : "Hamiltonians",
                  are_equal ? "fit equally well" : "remain possible")};
  if (next) {
    ambiguous.advice.push_back(fmt::format(
        "To tell them apart, measure {} from the state {}{}{}.", next->observable, next->state,
        next->is_timed ? fmt::format(" at time {:.6g}{}{}", next->time,
                                     result.time_unit.empty() ? "" : " ", result.time_unit)
                       : "",
        next->condition.empty() ? "" : ", with " + next->condition));
  } else if (!has_one_hamiltonian) {
    ambiguous.advice.emplace_back(
        "To tell them apart, measure at other times, or correlations of several qubits.");
  }
  if (has_one_hamiltonian) {
    ambiguous.advice.emplace_back(
        "Measure a parameter in which they differ by itself, and give it as a known value.");
  }
  if (std::ranges::any_of(result.parameters, &Estimate::is_new)) {
    ambiguous.advice.push_back(
        fmt::format("If you know the sign or the rough size of a parameter, give it with {}.",
                    option_text("bound")));
  }
  result.findings.push_back(std::move(ambiguous));
}

}  // namespace takens
