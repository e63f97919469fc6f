// A symmetry is a Pauli string that conjugates everything, with or without complex conjugation and
// the reversal of time. Whether it changes the sign of a string is linear in its bits, modulo 2. So
// the symmetries are the null space of a matrix over GF(2).
#include "diagnosis/sign_symmetries.hpp"

#include <map>
#include <set>

namespace takens {
namespace {

using Bits = boost::dynamic_bitset<>;

bool has_odd_overlap(const Bits& a, const Bits& b) {
  return a.intersects(b) && (a & b).count() % 2 == 1;
}

/// Linear conditions on the bits: for each qubit X and Z, and at the end time reversal.
class SignConditions {
 public:
  explicit SignConditions(std::size_t qubits) : size_(2 * qubits + 1) {}

  /// The bits whose parity tells whether an observable changes sign.
  Bits of_observable(const PauliString& string) const {
    Bits bits(size_);
    for (const auto [qubit, axis] : string.factors()) {
      if (axis != Axis::x) bits.flip(2 * qubit);
      if (axis != Axis::z) bits.flip(2 * qubit + 1);
      if (axis == Axis::y) bits.flip(size_ - 1);
    }
    return bits;
  }
  /// The same for a coefficient of H, which reverses with time.
  Bits of_term(const PauliString& string) const { return of_observable(string).flip(size_ - 1); }

  void keep(Bits parity) {
    for (auto first = parity.find_first(); first != Bits::npos; first = parity.find_next(first)) {
      const auto [row, is_new] = rows_.try_emplace(first, parity);
      if (is_new) return;
      parity ^= row->second;
    }
  }

  std::vector<Bits> solutions() const {
    std::vector<Bits> all;
    for (std::size_t free = 0; free < size_; ++free) {
      if (rows_.contains(free)) continue;
      Bits& bits = all.emplace_back(size_).set(free);
      for (const auto& [first, row] : rows_) bits[first] = has_odd_overlap(row, bits);
    }
    return all;
  }

 private:
  std::size_t size_;
  std::map<std::size_t, Bits, std::greater<>> rows_;  ///< by their first bit, from the last
};

/// The strings whose signs the states and the measurements rely on.
std::set<PauliString> pinned_strings(const Observations& observations) {
  // A Bloch vector with a smaller component has none, but for rounding.
  constexpr double least_component = 1e-9;
  std::set<Factor> factors;
  for (const State& state : observations.data->states) {
    for (std::size_t qubit = 0; qubit < state.sites().size(); ++qubit) {
      const auto vector = bloch_vector(state.sites()[qubit]);
      for (const Axis axis : {Axis::x, Axis::y, Axis::z}) {
        if (std::abs(vector.at(static_cast<std::size_t>(axis))) > least_component)
          factors.insert({qubit, axis});
      }
    }
    if (state.is_product()) continue;
    // Its own symmetries are passed over, but for the qubits that take no part in it.
    std::vector<bool> takes_part(state.qubits());
    for (const Amplitude& amplitude : state.listed()) {
      for (const std::size_t qubit : amplitude.ones) takes_part[qubit] = true;
    }
    for (std::size_t qubit = 0; qubit < state.qubits(); ++qubit) {
      factors.insert({qubit, Axis::z});
      if (takes_part[qubit]) factors.insert({qubit, Axis::x});
    }
  }
  std::set<PauliString> strings;
  for (const auto& [name, measurement] : observations.measurements) {
    factors.insert(measurement.basis().factors().begin(), measurement.basis().factors().end());
    for (const PauliTerm& term : measurement.sum()) strings.insert(term.string);
  }
  for (const Factor factor : factors) strings.insert(PauliString({factor}));
  return strings;
}

/// What the user knows of a sign is not the data's to leave open.
bool may_change_sign(const Coordinate& own) {
  return own.value(own.lower) == -own.value(own.upper) && !own.prior;
}

}  // namespace

std::vector<Bits> sign_symmetries(const FitProblem& problem, const arma::vec& x) {
  // A term has a fixed part if its parameters leave over this share of it unexplained.
  constexpr double least_fixed_share = 1e-6;
  SignConditions conditions(problem.qubits());
  for (const PauliString& string : pinned_strings(problem.observations()))
    conditions.keep(conditions.of_observable(string));
  const PauliSum sum = problem.reported().hamiltonian(x);
  const Coordinates& coordinates = problem.coordinates();
  std::vector<Bits> of_coordinate(coordinates.model_size());
  arma::vec explained(sum.size());
  for (const auto [term, k, slope] : problem.reported().hamiltonian_derivatives(x)) {
    const Coordinate& own = coordinates.all()[k];
    if (own.kind != Unknown::Kind::plain) continue;
    explained[term] += slope * own.value(x[k]) / own.scale;
    const Bits parity = conditions.of_term(sum[term].string);
    if (of_coordinate[k].empty()) of_coordinate[k] = parity;
    conditions.keep(may_change_sign(own) ? parity ^ of_coordinate[k] : parity);
  }
  for (std::size_t term = 0; term < sum.size(); ++term) {
    if (std::abs(sum[term].coefficient - explained[term]) >
        least_fixed_share * std::abs(sum[term].coefficient))
      conditions.keep(conditions.of_term(sum[term].string));
  }
  std::vector<Bits> flips;
  for (const Bits& symmetry : conditions.solutions()) {
    Bits flip(of_coordinate.size());
    for (std::size_t k = 0; k < flip.size(); ++k)
      flip[k] = has_odd_overlap(of_coordinate[k], symmetry);
    if (flip.any()) flips.push_back(std::move(flip));
  }
  return flips;
}

}  // namespace takens
