#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "takens/pauli.hpp"
#include "takens/state.hpp"

/// An excitation is a qubit in the state 1. A sector is spanned by the basis states with one number
/// of them.
namespace takens::sector {

/// Numbers of excitations.
using Numbers = std::set<std::size_t>;

/// Those that a state has.
Numbers numbers_of(const State& state);
/// The basis states with these numbers, counted without listing them.
double dimension_of(const Numbers& numbers, std::size_t qubits);

/// An entry of the matrix of a Pauli string. Its value is a small whole number, times 1 or i.
struct Element {
  std::uint32_t row = 0;
  std::uint32_t column = 0;
  std::complex<float> value;
};

/// The basis states of some sectors, one sector after another.
class Space {
 public:
  /// Its dimension must fit 32 bits.
  Space(std::size_t qubits, const Numbers& numbers);

  std::size_t size() const { return sector_starts_.back(); }
  /// The first basis state of each sector, and then size().
  const std::vector<std::size_t>& sector_starts() const { return sector_starts_; }
  /// The excited qubits of a basis state, in order.
  std::span<const std::size_t> ones(std::size_t index) const {
    return {ones_.data() + ones_starts_[index], ones_.data() + ones_starts_[index + 1]};
  }
  /// The basis states in which any of these qubits is excited, in order.
  std::vector<std::uint32_t> excited_on(std::span<const std::size_t> qubits) const;

  /// The state must lie within the space.
  std::vector<Complex> ket_of(const State& state) const;
  /// Of a diagonal string, it is the matrix of string - 1, which has few entries. With
  /// `within_sectors`, the entries that join two sectors are left out.
  std::vector<Element> matrix_of(const PauliString& string, bool within_sectors) const;

 private:
  std::optional<std::uint32_t> find(std::span<const std::size_t> ones) const;

  std::vector<std::size_t> sector_starts_{0};
  /// For each number of excitations, where its sector starts.
  std::vector<std::optional<std::size_t>> start_of_number_;
  /// [k][n] is n choose k + 1.
  std::vector<std::vector<std::uint32_t>> binomials_;
  std::vector<std::size_t> ones_;
  std::vector<std::size_t> ones_starts_{0};
  std::vector<std::vector<std::uint32_t>> excited_on_;
};

}  // namespace takens::sector
