#include "meter.hpp"

#include <algorithm>
#include <bit>
#include <map>

#include "../walsh_hadamard.hpp"

namespace takens::sector {

Meter::Meter(const Space& space, const Measurement& measurement) {
  if (measurement.is_outcomes()) group_states(space, measurement.basis());
  for (const auto& [string, coefficient] : measurement.sum()) {
    if (string.is_diagonal()) constant_ += coefficient;
    for (const auto [row, column, value] : space.matrix_of(string, false))
      elements_.push_back({row, column, coefficient * Complex(value)});
  }
}

void Meter::group_states(const Space& space, const PauliString& basis) {
  struct Role {
    Axis axis = Axis::z;
    std::size_t bit = 0;  ///< in an outcome for Z, and else among the turned qubits
  };
  std::map<std::size_t, Role> roles;
  std::vector<std::size_t> measured;
  turned_outcomes_ = {0};
  for (const auto [qubit, axis] : basis.factors()) {
    measured.push_back(qubit);
    const std::size_t bit = std::size_t{1} << (basis.weight() - measured.size());
    const std::size_t known = turned_outcomes_.size();
    roles[qubit] = {axis, axis == Axis::z ? bit : known};
    for (std::size_t k = 0; k < known && axis != Axis::z; ++k)
      turned_outcomes_.push_back(turned_outcomes_[k] | bit);
  }
  std::vector<std::uint32_t> states = space.excited_on(measured);
  const std::size_t excited = states.size();
  // A state with no excitation on a measured qubit may still interfere with one that has.
  for (std::uint32_t index = 0; index < space.size() && turned_outcomes_.size() > 1; ++index) {
    if (!std::ranges::binary_search(std::span(states).first(excited), index))
      states.push_back(index);
  }
  std::map<std::vector<std::size_t>, std::size_t> places;
  for (std::size_t k = 0; k < states.size(); ++k) {
    std::vector<std::size_t> others;
    std::size_t outcome = 0;
    Member member{states[k], 0, 1};
    for (const std::size_t qubit : space.ones(states[k])) {
      const auto role = roles.find(qubit);
      if (role == roles.end() || role->second.axis == Axis::z) {
        others.push_back(qubit);
        if (role != roles.end()) outcome |= role->second.bit;
        continue;
      }
      member.bits |= role->second.bit;
      if (role->second.axis == Axis::y) member.phase *= Complex(0, -1);
    }
    if (k >= excited && !places.contains(others)) continue;
    const auto [place, is_new] = places.try_emplace(std::move(others), groups_.size());
    if (is_new) groups_.push_back({outcome});
    groups_[place->second].members.push_back(member);
  }
}

void Meter::read(const Kets& kets, double* out) const {
  turned_outcomes_.empty() ? read_sum(kets, out) : read_outcomes(kets, out);
}

void Meter::read_sum(const Kets& kets, double* out) const {
  const std::size_t width = kets.width;
  out[0] = constant_;
  for (const auto& [row, column, value] : elements_) {
    const Complex bra = Complex(kets.real[row * width], -kets.imaginary[row * width]) * value;
    const double* real = kets.real + column * width;
    const double* imaginary = kets.imaginary + column * width;
    out[0] += bra.real() * real[0] - bra.imag() * imaginary[0];
    const Complex twice = 2.0 * bra;
    for (std::size_t k = 1; k < width; ++k)
      out[k] += twice.real() * real[k] - twice.imag() * imaginary[k];
  }
}

void Meter::read_outcomes(const Kets& kets, double* out) const {
  const std::size_t width = kets.width;
  const std::size_t count = turned_outcomes_.size();
  const double share = 1 / static_cast<double>(count);
  // The probability that is left, and then for each result the real and the imaginary parts.
  std::vector<double> memory((1 + 2 * count) * width);
  double* rest = memory.data();
  double* turned = rest + width;
  rest[0] = 1;
  for (const auto& [outcome, members] : groups_) {
    std::fill_n(turned, 2 * count * width, 0.0);
    for (const auto& [index, bits, phase] : members) {
      const double* real = kets.real + index * width;
      const double* imaginary = kets.imaginary + index * width;
      double* to = turned + 2 * bits * width;
      for (std::size_t k = 0; k < width; ++k) {
        to[k] = phase.real() * real[k] - phase.imag() * imaginary[k];
        to[width + k] = phase.real() * imaginary[k] + phase.imag() * real[k];
      }
    }
    walsh_hadamard(turned, count, 2 * width);
    for (std::size_t result = 0; result < count; ++result) {
      const double* real = turned + 2 * result * width;
      const double* imaginary = real + width;
      double* to = out + (outcome | turned_outcomes_[result]) * width;
      for (std::size_t k = 0; k < width; ++k) {
        const double part =
            (k == 0 ? 1 : 2) * share * (real[0] * real[k] + imaginary[0] * imaginary[k]);
        to[k] += part;
        rest[k] -= part;
      }
    }
  }
  // Where the groups hold all of the state, rounding must not leave a probability below 0.
  rest[0] = std::max(rest[0], 0.0);
  for (const std::size_t outcome : turned_outcomes_) {
    for (std::size_t k = 0; k < width; ++k) out[outcome * width + k] += share * rest[k];
  }
}

double Meter::work() const {
  const std::size_t count = turned_outcomes_.size();
  return static_cast<double>(2 * elements_.size() +
                             (groups_.size() + 1) * count * (6 + std::bit_width(count)));
}

}  // namespace takens::sector
