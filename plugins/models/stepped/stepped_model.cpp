#include "stepped_model.hpp"

#include <fmt/core.h>

#include <bit>
#include <numeric>

#include "stepped_predictor.hpp"
#include "takens/dense.hpp"
#include "takens/differences.hpp"

namespace takens {
namespace {

/// Each squaring doubles the rounding error: this many leave 10 digits.
constexpr double most_steps = 1 << 20;

std::size_t checked_qubits(const Context& context, std::size_t qubits) {
  if (context.qubits() != qubits) {
    throw InputError(fmt::format(
        "it is for {} qubit(s), but the system has {}. The model relaxed takes one qubit, kak two, "
        "and dense up to six",
        qubits, context.qubits()));
  }
  return qubits;
}

}  // namespace

Option SteppedModel::step_option() {
  return Option::number("step", "the time of one step; by default the earliest time above 0")
      .above(0)
      .optional();
}

Option SteppedModel::weight_option() {
  return Option::number("weight", "the factor on the penalties in the loss").above(0).or_else("1");
}

SteppedModel::SteppedModel(const Options& options, const Context& context, std::size_t qubits,
                           bool relaxed)
    : picture_(checked_qubits(context, qubits)), relaxed_(relaxed) {
  const auto earliest = std::ranges::upper_bound(context.times(), 0.0);
  if (options.has("step")) {
    step_ = options.number("step");
  } else if (earliest != context.times().end()) {
    step_ = *earliest;
  }
  if (relaxed) weight_ = options.number("weight");
}

void SteppedModel::add_parameter(std::string name, double initial) {
  parameters_.push_back(
      {.name = std::move(name), .role = Parameter::Role::internal, .initial = initial});
}

void SteppedModel::add_free_gate(const std::string& name, std::size_t qubit) {
  // With the identity as string 0, a gate on one qubit is a Kronecker factor.
  const auto on_qubit = [&](std::size_t row, std::size_t column) -> arma::mat {
    arma::mat unit(4, 4);
    unit(row, column) = 1;
    const arma::mat left = arma::eye(1U << (2 * qubit), 1U << (2 * qubit));
    const std::size_t rest = (picture_.size() + 1) / (4 * left.n_rows);
    const arma::mat whole = arma::kron(arma::kron(left, unit), arma::eye(rest, rest));
    return whole.submat(1, 1, picture_.size(), picture_.size());
  };
  free_gates_.push_back(parameters_.size());
  std::vector<arma::mat> parts;
  for (std::size_t row = 0; row < 3; ++row) {
    for (std::size_t column = 0; column < 3; ++column) {
      parts.push_back(on_qubit(row + 1, column + 1));
      add_parameter(fmt::format("{}[{},{}]", name, "XYZ"[row], "XYZ"[column]),
                    row == column ? 1 : 0);
    }
  }
  gates_.add_linear(on_qubit(0, 0), parts);
}

void SteppedModel::add_rotation(const std::string& name, const PauliString& string) {
  gates_.add_rotation(picture_.generator(string));
  add_parameter(name, 0);
}

void SteppedModel::add_relaxed_rotation(const std::string& suffix, const PauliString& string) {
  gates_.add_relaxed_rotation(picture_.generator(string));
  relaxed_rotations_.push_back(parameters_.size());
  add_parameter("cos" + suffix, 1);
  add_parameter("sin" + suffix, 0);
}

void SteppedModel::add_later_matrices(const Context& context) {
  if (!relaxed_ || context.times().empty()) return;
  const double steps = std::clamp(context.times().back() / step_, 1.0, most_steps);
  last_matrix_ = std::lround(std::log2(steps));
  for (std::size_t q = 1; q <= last_matrix_; ++q) {
    for (const PauliString& row : terms()) {
      for (const PauliString& column : terms()) {
        add_parameter(fmt::format("U{}[{},{}]", q, context.notation().label(row),
                                  context.notation().label(column)),
                      row == column ? 1 : 0);
      }
    }
  }
}

std::size_t SteppedModel::matrix_start(std::size_t q) const {
  return gates_.size() + (q - 1) * picture_.size() * picture_.size();
}

arma::mat SteppedModel::free_matrix(std::span<const double> parameters, std::size_t q) const {
  return arma::mat(&parameters[matrix_start(q)], picture_.size(), picture_.size()).t();
}

void SteppedModel::add_gradient(std::span<const double> parameters, std::size_t q,
                                const arma::mat& by_matrix, std::span<double> gradient) const {
  if (q == 0) return gates_.add_gradient(parameters, by_matrix, gradient);
  // A view of the gradient's own memory.
  arma::mat rows(&gradient[matrix_start(q)], picture_.size(), picture_.size(), false, true);
  rows += by_matrix.t();
}

void SteppedModel::append_rows(const arma::mat& matrix, std::vector<double>& values) {
  const arma::mat transposed = matrix.t();
  values.insert(values.end(), transposed.begin(), transposed.end());
}

std::vector<double> SteppedModel::coefficients(std::span<const double> parameters) const {
  const arma::cx_mat unitary = picture_.nearest_unitary(gates_.at(parameters, false).value);
  return project(to_pauli_sum(generator_of(unitary, step_)));
}

// Finite differences, as in the default, but only by the gates' parameters: H depends on no others,
// and they are a small part of all.
std::vector<Entry> SteppedModel::coefficient_derivatives(std::span<const double> parameters) const {
  std::vector<Entry> entries;
  // Of the finite differences. It balances their truncation error against rounding error.
  constexpr double difference_step = 2e-4;
  for (std::size_t k = 0; k < gates_.size(); ++k) {
    const auto shifted = [&](double shift) {
      std::vector<double> moved(parameters.begin(), parameters.begin() + gates_.size());
      moved[k] += shift;
      return coefficients(moved);
    };
    const std::vector<double> column = differentiate(shifted, difference_step);
    for (std::size_t term = 0; term < column.size(); ++term) {
      entries.push_back({term, k, column[term]});
    }
  }
  return entries;
}

std::vector<double> SteppedModel::parameters_for(std::span<const double> coefficients,
                                                 std::span<const double> start) const {
  PauliSum sum;
  for (const PauliString& string : terms()) sum.push_back({string, coefficients[sum.size()]});
  const arma::cx_mat unitary = propagator(to_matrix(sum, picture_.qubits()), step_);
  if (!unitary.is_finite()) return {start.begin(), start.end()};
  std::vector<double> values = gates_for(unitary);
  arma::mat power = gates_.at(values, false).value;
  for (std::size_t q = 1; q <= last_matrix_; ++q) {
    power = power * power;
    append_rows(power, values);
  }
  return values;
}

std::size_t SteppedModel::steps_in(double time) const {
  const double steps = std::round(time / step_);
  if (steps < 0 || steps > most_steps) {
    throw InputError(fmt::format("it takes 0 to {} steps of {}, and the time {} lies outside that",
                                 most_steps, step_, time));
  }
  // A time read from text is a whole multiple of the step only to so many digits.
  constexpr double time_tolerance = 1e-9;
  if (std::abs(time / step_ - steps) > time_tolerance * steps) {
    throw InputError(
        fmt::format("it repeats one time step, but the time {:.12g} is no whole multiple of "
                    "step={:.12g}. Give a step= "
                    "that divides all times, with any offset added, or use the model dense, which "
                    "takes any times",
                    time, step_));
  }
  const auto count = static_cast<std::size_t>(steps);
  if (relaxed_ && count > 0 && (!std::has_single_bit(count) || count >> last_matrix_ > 1)) {
    throw InputError(fmt::format(
        "it squares one matrix to get the next, so its times are 0 and {} * 2^q for q up to {}, "
        "but the time {} is {} steps. Use {}the model dense, which takes any times",
        step_, last_matrix_, time, count,
        picture_.qubits() == 2 ? "kak:relaxed=false, which takes any whole multiple, or " : ""));
  }
  return count;
}

std::unique_ptr<Predictor> SteppedModel::prepare(const Experiment& experiment) const {
  if (experiment.shifts_time) {
    throw InputError(
        "it knows only whole time steps, so it can't fit a time offset. Use the model dense");
  }
  return make_stepped_predictor(*this, experiment);
}

Penalties SteppedModel::gate_penalties(std::span<const double> parameters,
                                       std::vector<Entry>* derivatives) const {
  // The paper adds weight · penalty² to the loss. The host adds half of each square, hence the 2.
  Penalties penalties(parameters, std::sqrt(2 * weight_), derivatives);
  for (const std::size_t start : free_gates_) penalties.add_orthonormal(start, 3, 3);
  for (const std::size_t start : relaxed_rotations_) penalties.add_orthonormal(start, 1, 2);
  return penalties;
}

std::vector<double> SteppedModel::penalties(std::span<const double> parameters,
                                            std::vector<Entry>* derivatives) const {
  Penalties penalties = gate_penalties(parameters, derivatives);
  if (last_matrix_ > 0) {
    penalties.add_equal(matrix_start(1), gates_.at(parameters, derivatives != nullptr).squared());
  }
  for (std::size_t q = 2; q <= last_matrix_; ++q) {
    penalties.add_square(matrix_start(q), matrix_start(q - 1), picture_.size());
  }
  return penalties.values();
}

double SteppedModel::add_penalty_gradient(std::span<const double> parameters,
                                          std::span<double> gradient) const {
  std::vector<Entry> entries;
  const std::vector<double> of_gates = gate_penalties(parameters, &entries).values();
  for (const auto [row, column, slope] : entries) gradient[column] += slope * of_gates[row];
  double value = std::inner_product(of_gates.begin(), of_gates.end(), of_gates.begin(), 0.0) / 2;
  // A matrix feels its own gap to the square of the last one, and the gap of the next.
  arma::mat root = gates_.at(parameters, false).value;
  arma::mat by_root(arma::size(root));
  for (std::size_t q = 1; q <= last_matrix_; ++q) {
    arma::mat matrix = free_matrix(parameters, q);
    arma::mat gap = matrix - root * root;
    value += weight_ * arma::dot(gap, gap);
    gap *= 2 * weight_;
    add_gradient(parameters, q - 1, by_root - gradient_by_root(root, gap), gradient);
    root = std::move(matrix);
    by_root = std::move(gap);
  }
  add_gradient(parameters, last_matrix_, by_root, gradient);
  return value;
}

const void* SteppedModel::extension(std::string_view name, int revision) const {
  return offer<PenaltyGradient>(this, name, revision);
}

}  // namespace takens
