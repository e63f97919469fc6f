#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "takens/api.hpp"

namespace takens {

enum class Axis : std::uint8_t { x, y, z };

constexpr char letter(Axis axis) { return "XYZ"[static_cast<int>(axis)]; }

/// One Pauli matrix on one qubit.
struct Factor {
  std::size_t qubit = 0;
  Axis axis = Axis::z;
  auto operator<=>(const Factor&) const = default;
};

/// A product of Pauli matrices. Only the factors other than I are stored, so it serves a
/// thousand qubits as well as one.
class TAKENS_API PauliString {
 public:
  /// The identity.
  PauliString() = default;
  /// Throws InputError if a qubit appears twice.
  explicit PauliString(std::vector<Factor> factors);
  /// `PauliString("ZX", {0, 3})` is Z on qubit 0 and X on qubit 3.
  PauliString(std::string_view letters, const std::vector<std::size_t>& qubits);

  /// In order of qubit.
  const std::vector<Factor>& factors() const { return factors_; }
  std::size_t weight() const { return factors_.size(); }
  bool is_identity() const { return factors_.empty(); }
  bool is_diagonal() const;
  auto operator<=>(const PauliString&) const = default;

 private:
  std::vector<Factor> factors_;
};

struct PauliTerm {
  PauliString string;
  double coefficient = 0;
  auto operator<=>(const PauliTerm&) const = default;
};

/// Σ coefficient · string: a Hamiltonian or an observable.
using PauliSum = std::vector<PauliTerm>;

/// Adds up the terms with equal strings, keeping the order of first appearance.
TAKENS_API PauliSum merged(const PauliSum& sum);

/// The root of the sum of squared coefficients.
TAKENS_API double norm(const PauliSum& sum);

/// norm(a - b).
TAKENS_API double distance(const PauliSum& a, const PauliSum& b);

/// The 4^qubits - 1 strings other than the identity, in the order IX, IY, IZ, XI, ...
TAKENS_API std::vector<PauliString> all_strings(std::size_t qubits);

/// A string as bits of a state index, with qubit 0 the most significant:
/// P|b> = i^popcount(x & z) (-1)^popcount(b & z) |b ^ x>.
struct PauliMasks {
  std::uint64_t x = 0;
  std::uint64_t z = 0;
  auto operator<=>(const PauliMasks&) const = default;
};

/// For at most 64 qubits.
TAKENS_API PauliMasks masks(const PauliString& string, std::size_t qubits);
TAKENS_API PauliString from_masks(PauliMasks bits, std::size_t qubits);

/// a · b = i^power · string.
struct PauliProduct {
  PauliMasks string;
  unsigned power = 0;  ///< 0 to 3
};
TAKENS_API PauliProduct multiply(PauliMasks a, PauliMasks b);

}  // namespace takens
