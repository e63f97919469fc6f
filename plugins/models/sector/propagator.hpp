#pragma once

#include <functional>

#include "hamiltonian.hpp"
#include "meter.hpp"
#include "takens/evolution.hpp"

namespace takens::sector {

/// A ket and this many derivatives fill one cache line for each basis state.
inline constexpr std::size_t most_directions = 7;

/// What the run time of a method depends on.
struct Workload {
  double phase = 0;  ///< Hamiltonian::radius × the latest time
  double runs = 0;
  double times = 0;  ///< of all runs together
  double directions = 0;
};

/// exp(-iHt) for one Hamiltonian, which outlives it.
class Propagator {
 public:
  using Visit = std::function<void(std::size_t time, const Kets& kets)>;

  explicit Propagator(const Hamiltonian& hamiltonian) : hamiltonian_(hamiltonian) {}
  virtual ~Propagator() = default;

  /// Shows the ket at each time, up to a phase. Its first derivatives are those along the
  /// directions, of which there are at most most_directions.
  virtual void evolve(std::span<const Complex> start, std::span<const double> times,
                      std::span<const Direction> along, const Visit& visit) const = 0;

 protected:
  const Hamiltonian& hamiltonian() const { return hamiltonian_; }
  /// Puts back the phases between sectors, which Hamiltonian::centres took out.
  void restore_phases(double time, std::size_t width, double* real, double* imaginary) const;

 private:
  const Hamiltonian& hamiltonian_;
};

/// A Chebyshev series on the sparse matrix. Its work grows with the phase.
std::unique_ptr<Propagator> series_propagator(const Hamiltonian& hamiltonian);
double series_seconds(const Terms& terms, const Workload& work);

/// An eigendecomposition, whose work doesn't. Null if it fails.
std::unique_ptr<Propagator> eigenbasis_propagator(const Hamiltonian& hamiltonian);
/// Infinite for a space that is too large.
double eigenbasis_seconds(const Terms& terms, const Workload& work);

/// The cheaper of the two, or null at a point that is too extreme for both.
std::unique_ptr<Propagator> cheaper_propagator(const Hamiltonian& hamiltonian,
                                               const Workload& work);

}  // namespace takens::sector
