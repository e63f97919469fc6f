#include "workflows/guess.hpp"

#include <fmt/core.h>

#include "defaults.hpp"
#include "takens/messages.hpp"

namespace takens {

arma::vec point_of_guess(const FitSetup& setup, const HamiltonianFile& guess, arma::vec start,
                         std::vector<std::string>& notes) {
  using Unit = Estimate::Unit;
  const FitProblem& problem = setup.problem();

  if (guess.fixes_qubits ? guess.qubits != problem.qubits() : guess.qubits > problem.qubits()) {
    throw InputError(fmt::format("the guess of {} is for {} qubit(s), but the data have {}",
                                 option_text("init"), guess.qubits, problem.qubits()));
  }
  const double to_our_frequency = setup.guess_frequency_factor();
  const arma::vec nudge = start;
  std::size_t named = 0;
  for (std::size_t k = 0; k < start.n_elem; ++k) {
    const Coordinate& coordinate = problem.coordinates().all()[k];
    const auto given = guess.parameters.find(coordinate.name);
    if (given == guess.parameters.end() || coordinate.unit == Unit::internal) continue;
    // A frequency may be named by a label, which means another term in another order.
    if (coordinate.unit == Unit::frequency && !coordinate.is_new &&
        guess.order != problem.observations().data->notation.order)
      continue;
    const bool per_time = coordinate.unit == Unit::frequency || coordinate.unit == Unit::rate;
    // Nothing tells the unit of a new parameter.
    const double factor = coordinate.is_new               ? 1
                          : per_time                      ? to_our_frequency
                          : coordinate.unit == Unit::time ? 1 / to_our_frequency
                                                          : 1;
    start[k] = coordinate.coordinate_of(given->second * factor);
    named += k < problem.coordinates().model_size() ? 1 : 0;
  }
  // The Hamiltonian of a sweep's result may be that at other controls.
  if (problem.is_swept() && named == problem.coordinates().model_size())
    return problem.clamp(start);
  const PauliSum scaled = setup.scaled_guess();
  arma::vec x = problem.reported().point_for(scaled, problem.clamp(start));
  constexpr double least_noted_share = 1e-6;  // more than the rounding of a file's digits
  if (const double lost = distance(problem.reported().hamiltonian(x), scaled);
      lost > least_noted_share * norm(scaled) && !scaled.empty()) {
    notes.push_back(fmt::format("The model can't hold the guess, and starts {:.3g}% away from it.",
                                100 * lost / std::max(norm(scaled), 1e-300)));
    // Such a model has every term, so what it lacks is the speed.
    if (setup.pauli_form() != nullptr) {
      notes.back() += fmt::format(
          " It holds only the slowest of the Hamiltonians that agree after one time step, so the "
          "answer may be an alias of the guess. {} has no such limit.",
          option_text("model", defaults::model));
    }
  }
  // Terms that the guess leaves at 0 may sit on a saddle.
  constexpr double zero = 1e-12;
  for (std::size_t k = 0; k < x.n_elem; ++k) {
    if (problem.coordinates().all()[k].unit == Unit::frequency && std::abs(x[k]) < zero)
      x[k] = nudge[k];
  }
  return x;
}

}  // namespace takens
