#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "space.hpp"

namespace takens::sector {

/// A model's terms as sparse matrices on a space, without what they would take out of a sector.
struct Terms {
  Terms(std::size_t qubits, const Numbers& numbers, const std::vector<PauliString>& strings);

  Space space;
  std::vector<std::vector<Element>> matrices;
  /// Where their sum has entries, as compressed rows. Each row begins with its diagonal.
  std::vector<std::size_t> row_starts;
  std::vector<std::uint32_t> columns;
  /// Of each element of each matrix, in `columns`.
  std::vector<std::vector<std::uint32_t>> places;
  bool is_real = true;
};

/// The Terms of one model. A fit prepares many experiments, and they share these.
class TermsCache {
 public:
  /// The strings outlive it.
  TermsCache(std::size_t qubits, const std::vector<PauliString>& strings)
      : qubits_(qubits), strings_(strings) {}

  std::size_t qubits() const { return qubits_; }
  /// About the memory that on() takes.
  double bytes(const Numbers& numbers) const;
  /// Throws InputError if that is too much. `whose` says in words what spans these sectors.
  const Terms& on(const Numbers& numbers, const std::string& whose) const;

 private:
  std::size_t qubits_;
  const std::vector<PauliString>& strings_;
  mutable std::mutex mutex_;
  mutable std::map<Numbers, std::unique_ptr<Terms>> known_;
};

/// The sum of the terms, less the centre of the spectrum in each sector. A large common frequency
/// of the qubits then costs nothing.
struct Hamiltonian {
  Hamiltonian(const Terms& of, std::span<const double> coefficients);

  const Terms& terms;
  /// One for each of Terms::columns. There are no imaginary parts if the terms are real.
  std::vector<double> real;
  std::vector<double> imaginary;
  std::vector<double> centres;
  double radius = 0;  ///< no level lies further from 0; infinite if a coefficient isn't finite
};

}  // namespace takens::sector
