#include "forward/rotation.hpp"

#include <cmath>

namespace takens {

State rotated(const State& state, std::size_t qubit, const std::array<double, 3>& angles) {
  const double angle = std::hypot(angles[0], angles[1], angles[2]);
  if (angle == 0) return state;
  const double sine = std::sin(angle / 2) / angle;
  const Complex diagonal(std::cos(angle / 2), -sine * angles[2]);
  const Complex lower(sine * angles[1], -sine * angles[0]);
  const auto turn = [&](Complex& zero, Complex& one) {
    const Complex new_zero = diagonal * zero - std::conj(lower) * one;
    one = lower * zero + std::conj(diagonal) * one;
    zero = new_zero;
  };
  if (state.is_product()) {
    std::vector<Spinor> sites = state.sites();
    turn(sites[qubit][0], sites[qubit][1]);
    return State::from_sites(std::move(sites), state.name());
  }
  std::vector<Complex> amplitudes = state.amplitudes();
  const std::size_t bit = amplitudes.size() >> (qubit + 1);
  for (std::size_t index = 0; index < amplitudes.size(); ++index) {
    if ((index & bit) == 0) turn(amplitudes[index], amplitudes[index | bit]);
  }
  return State::from_amplitudes(std::move(amplitudes), state.name());
}

}  // namespace takens
