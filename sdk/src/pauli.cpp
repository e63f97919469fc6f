#include "takens/pauli.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

#include "takens/error.hpp"

namespace takens {
namespace {

std::vector<Factor> pair_up(std::string_view letters, const std::vector<std::size_t>& qubits) {
  if (letters.size() != qubits.size()) {
    throw InputError(
        fmt::format("'{}' needs {} qubits, not {}", letters, letters.size(), qubits.size()));
  }
  std::vector<Factor> factors;
  for (std::size_t i = 0; i < letters.size(); ++i) {
    if (letters[i] == 'I') continue;
    if (letters[i] < 'X' || letters[i] > 'Z') {
      throw InputError(fmt::format("'{}' has a letter other than I, X, Y and Z", letters));
    }
    factors.push_back({qubits[i], static_cast<Axis>(letters[i] - 'X')});
  }
  return factors;
}

}  // namespace

PauliString::PauliString(std::vector<Factor> factors) : factors_(std::move(factors)) {
  std::ranges::sort(factors_);
  const auto repeated = std::ranges::adjacent_find(factors_, {}, &Factor::qubit);
  if (repeated != factors_.end()) {
    throw InputError(fmt::format("qubit {} appears twice in one Pauli string", repeated->qubit));
  }
}

PauliString::PauliString(std::string_view letters, const std::vector<std::size_t>& qubits)
    : PauliString(pair_up(letters, qubits)) {}

bool PauliString::is_diagonal() const {
  return std::ranges::all_of(factors_, [](Factor factor) { return factor.axis == Axis::z; });
}

PauliSum merged(const PauliSum& sum) {
  PauliSum result;
  std::map<PauliString, std::size_t> places;
  for (const auto& term : sum) {
    const auto [place, fresh] = places.try_emplace(term.string, result.size());
    if (fresh) result.push_back({term.string, 0});
    result[place->second].coefficient += term.coefficient;
  }
  return result;
}

double norm(const PauliSum& sum) {
  double squares = 0;
  for (const auto& term : sum) squares += term.coefficient * term.coefficient;
  return std::sqrt(squares);
}

double distance(const PauliSum& a, const PauliSum& b) {
  PauliSum difference = a;
  for (const auto& term : b) difference.push_back({term.string, -term.coefficient});
  return norm(merged(difference));
}

std::vector<PauliString> all_strings(std::size_t qubits) {
  std::vector<PauliString> strings;
  for (std::size_t code = 1; code < std::size_t{1} << (2 * qubits); ++code) {
    std::vector<Factor> factors;
    for (std::size_t qubit = 0; qubit < qubits; ++qubit) {
      const std::size_t digit = (code >> (2 * (qubits - 1 - qubit))) & 3U;
      if (digit != 0) factors.push_back({qubit, static_cast<Axis>(digit - 1)});
    }
    strings.emplace_back(std::move(factors));
  }
  return strings;
}

PauliMasks masks(const PauliString& string, std::size_t qubits) {
  PauliMasks bits;
  for (const Factor factor : string.factors()) {
    const std::uint64_t bit = std::uint64_t{1} << (qubits - 1 - factor.qubit);
    if (factor.axis != Axis::z) bits.x |= bit;
    if (factor.axis != Axis::x) bits.z |= bit;
  }
  return bits;
}

PauliString from_masks(PauliMasks bits, std::size_t qubits) {
  std::vector<Factor> factors;
  for (std::size_t qubit = 0; qubit < qubits; ++qubit) {
    const std::uint64_t bit = std::uint64_t{1} << (qubits - 1 - qubit);
    const bool x = (bits.x & bit) != 0;
    const bool z = (bits.z & bit) != 0;
    if (x || z) factors.push_back({qubit, !x ? Axis::z : z ? Axis::y : Axis::x});
  }
  return PauliString(std::move(factors));
}

PauliProduct multiply(PauliMasks a, PauliMasks b) {
  // Each string is i^(number of Ys) X^x Z^z, and moving a's Zs past b's Xs gives a sign each.
  const PauliMasks string{a.x ^ b.x, a.z ^ b.z};
  const int power = std::popcount(a.x & a.z) + std::popcount(b.x & b.z) +
                    2 * std::popcount(a.z & b.x) - std::popcount(string.x & string.z);
  return {string, static_cast<unsigned>(power) & 3U};
}

}  // namespace takens
