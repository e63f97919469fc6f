#include "problem/symmetry.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "takens/dense.hpp"

namespace takens {
namespace {

/// The axes of one qubit that change sign, as bits 0 to 2. An even number is a rotation; an odd
/// number is a reflection, which only time reversal gives, and then on every qubit.
using Flip = unsigned;
constexpr std::array<Flip, 4> rotations{0b000, 0b011, 0b101, 0b110};
constexpr std::array<Flip, 4> reflections{0b010, 0b001, 0b100, 0b111};

/// A Bloch vector with a smaller component has none, but for rounding.
constexpr double least_component = 1e-9;

constexpr Flip bit(Axis axis) { return 1U << static_cast<unsigned>(axis); }

PauliSum flipped(PauliSum sum, const std::vector<Flip>& flips, bool reverses_time) {
  for (auto& [string, coefficient] : sum) {
    bool negate = reverses_time;
    for (const Factor factor : string.factors()) {
      negate = negate != ((flips[factor.qubit] & bit(factor.axis)) != 0);
    }
    if (negate) coefficient = -coefficient;
  }
  return sum;
}

/// For each qubit, the axes that a state or a measurement singles out, which must keep their sign.
std::vector<Flip> pinned_axes(const Observations& observations) {
  std::vector<Flip> pinned(observations.qubits());
  for (const State& state : observations.data->states) {
    for (std::size_t qubit = 0; qubit < state.sites().size(); ++qubit) {
      const auto bloch = bloch_vector(state.sites()[qubit]);
      for (unsigned axis = 0; axis < 3; ++axis) {
        if (std::abs(bloch[axis]) > least_component) pinned[qubit] |= 1U << axis;
      }
    }
  }
  for (std::size_t k = 0; k < observations.measurements.size(); ++k) {
    // The gain of a signal makes up for a sign.
    if (observations.channels[k] != Channel::calibrated) continue;
    const Measurement& measurement = observations.measurements[k].measurement;
    for (const Factor factor : measurement.basis().factors()) {
      pinned[factor.qubit] |= bit(factor.axis);
    }
    for (const auto& term : measurement.sum()) {
      if (term.string.weight() != 1) continue;
      pinned[term.string.factors()[0].qubit] |= bit(term.string.factors()[0].axis);
    }
  }
  return pinned;
}

void add_flips(const PauliSum& sum, const Observations& observations,
               std::vector<PauliSum>& images) {
  constexpr std::size_t most_flips = 32;
  const std::vector<Flip> pinned = pinned_axes(observations);
  for (const bool reverses_time : {true, false}) {
    const auto& all = reverses_time ? reflections : rotations;
    std::vector<std::vector<Flip>> allowed(pinned.size());
    double combinations = 1;
    for (std::size_t qubit = 0; qubit < pinned.size(); ++qubit) {
      std::ranges::copy_if(all, std::back_inserter(allowed[qubit]),
                           [&](Flip flip) { return (flip & pinned[qubit]) == 0; });
      combinations *= static_cast<double>(allowed[qubit].size());
    }
    if (std::ranges::any_of(allowed, &std::vector<Flip>::empty)) continue;
    std::set<std::vector<Flip>> chosen;
    const auto choose = [&](const auto& choice_for) {
      std::vector<Flip> flips(pinned.size());
      for (std::size_t qubit = 0; qubit < flips.size(); ++qubit) {
        flips[qubit] = allowed[qubit][choice_for(qubit) % allowed[qubit].size()];
      }
      if (chosen.size() < most_flips) chosen.insert(std::move(flips));
    };
    if (combinations <= most_flips) {
      for (std::size_t index = 0; index < static_cast<std::size_t>(combinations); ++index) {
        std::size_t digits = index;
        choose([&](std::size_t qubit) {
          return std::exchange(digits, digits / allowed[qubit].size());
        });
      }
    } else {
      // Too many to list: the same on all qubits, on every other one, and then on each by itself.
      for (std::size_t choice = 0; choice < all.size(); ++choice) {
        choose([&](std::size_t /*qubit*/) { return choice; });
        choose([&](std::size_t qubit) { return choice * (qubit % 2); });
      }
      for (std::size_t one = 0; !reverses_time && one < pinned.size(); ++one) {
        if (chosen.size() == most_flips) break;
        for (std::size_t choice = 1; choice < allowed[one].size(); ++choice) {
          choose([&](std::size_t qubit) { return qubit == one ? choice : 0; });
        }
      }
    }
    for (const auto& flips : chosen) images.push_back(flipped(sum, flips, reverses_time));
  }
}

/// Swaps of two qubits that start alike in every product state, and neither of which is measured
/// by itself.
void add_swaps(const PauliSum& sum, const Observations& observations,
               std::vector<PauliSum>& images) {
  constexpr std::size_t most_qubits = 6;
  if (observations.qubits() > most_qubits) return;
  std::set<std::size_t> singled_out;
  for (const auto& named : observations.measurements) {
    const auto support = named.measurement.support();
    if (support.size() == 1) singled_out.insert(support[0]);
  }
  for (std::size_t a = 0; a < observations.qubits(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const auto alike = [&](const State& state) {
        return !state.is_product() ||
               bloch_vector(state.sites()[a]) == bloch_vector(state.sites()[b]);
      };
      if (singled_out.contains(a) || singled_out.contains(b) ||
          !std::ranges::all_of(observations.data->states, alike)) {
        continue;
      }
      for (PauliTerm& term : images.emplace_back(sum)) {
        auto factors = term.string.factors();
        for (Factor& factor : factors) {
          if (factor.qubit == a || factor.qubit == b) factor.qubit = a + b - factor.qubit;
        }
        term.string = PauliString(std::move(factors));
      }
    }
  }
}

using Vector = std::array<double, 3>;

Vector vector_of(const PauliSum& sum) {
  Vector vector{};
  for (const auto& [string, coefficient] : sum) {
    if (!string.is_identity()) vector[static_cast<int>(string.factors()[0].axis)] += coefficient;
  }
  return vector;
}

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// One qubit that starts along r and is measured along m gives the same trace if its field is
/// reflected in the plane normal to r + m, or in that normal to r - m. So one trace has up to four
/// solutions. From |0>, measured in X, the field (x, y, z) is as good as (z, y, x).
void add_mirrors(const PauliSum& sum, const Observations& observations,
                 std::vector<PauliSum>& images) {
  const Item& item = observations.items.back();
  const Measurement& measurement = observations.measurements[item.measurement].measurement;
  const Vector r = bloch_vector(observations.data->states[item.state].sites()[0]);
  const Vector m =
      vector_of(item.is_outcomes ? PauliSum{{measurement.basis(), 1}} : measurement.sum());
  if (dot(m, m) == 0) return;
  std::vector<Vector> fields{vector_of(sum)};
  for (const double sign : {1.0, -1.0}) {
    Vector normal{};
    for (std::size_t k = 0; k < 3; ++k) normal[k] = r[k] + sign * m[k] / std::sqrt(dot(m, m));
    // There is no such plane if m is r or -r.
    constexpr double least_squared_length = 1e-12;
    if (dot(normal, normal) < least_squared_length) continue;
    for (Vector field : std::vector(fields)) {
      const double along = 2 * dot(field, normal) / dot(normal, normal);
      for (std::size_t k = 0; k < 3; ++k) field[k] -= along * normal[k];
      fields.push_back(field);
      images.push_back({{PauliString("X", {0}), field[0]},
                        {PauliString("Y", {0}), field[1]},
                        {PauliString("Z", {0}), field[2]}});
    }
  }
}

/// With one state and commuting observables, there is a basis in which the state and the
/// observables are all real. In that basis -H* gives the same data as H: from |00>, measured in ZZ,
/// every real Hamiltonian is as good as its negative.
void add_conjugate(const PauliSum& sum, const Observations& observations,
                   std::vector<PauliSum>& images) {
  constexpr std::size_t most_qubits = 4;
  constexpr std::size_t most_measurements = 16;
  const std::size_t qubits = observations.qubits();
  if (qubits > most_qubits || observations.measurements.size() > most_measurements ||
      observations.items.front().state != observations.items.back().state) {
    return;
  }
  // A sum of commuting observables has the eigenvectors that they share, if its weights split all
  // levels that any of them splits. Powers of this ratio do.
  constexpr double weight_ratio = 0.618;
  PauliSum mixture;
  double weight = 1;
  for (const auto& [name, measurement] : observations.measurements) {
    weight *= weight_ratio;
    for (const auto& [string, coefficient] : measurement.sum())
      mixture.push_back({string, weight * coefficient});
    for (const Factor factor : measurement.basis().factors()) {
      weight *= weight_ratio;
      mixture.push_back({PauliString({factor}), weight});
    }
  }
  arma::vec levels;
  arma::cx_mat basis;
  if (!arma::eig_sym(levels, basis, to_matrix(mixture, qubits))) return;
  const arma::cx_vec state(
      observations.data->states[observations.items.front().state].amplitudes());
  const arma::cx_vec overlaps = basis.t() * state;
  for (arma::uword k = 0; k < basis.n_cols; ++k)
    basis.col(k) *= std::polar(1.0, std::arg(overlaps[k]));
  const arma::cx_mat turned = basis.t() * to_matrix(sum, qubits) * basis;
  PauliSum image = to_pauli_sum(-basis * arma::conj(turned) * basis.t());
  image.erase(image.begin());
  images.push_back(std::move(image));
}

}  // namespace

std::vector<PauliSum> all_symmetry_images(const PauliSum& hamiltonian,
                                          const Observations& observations) {
  std::vector<PauliSum> images;
  if (observations.qubits() == 1) add_mirrors(hamiltonian, observations, images);
  add_flips(hamiltonian, observations, images);
  add_swaps(hamiltonian, observations, images);
  add_conjugate(hamiltonian, observations, images);
  return images;
}

std::vector<PauliSum> symmetry_images(const PauliSum& hamiltonian,
                                      const Observations& observations) {
  std::vector<PauliSum> images = all_symmetry_images(hamiltonian, observations);
  std::set<PauliSum> seen{hamiltonian};
  std::erase_if(images, [&](const PauliSum& image) { return !seen.insert(image).second; });
  return images;
}

}  // namespace takens
