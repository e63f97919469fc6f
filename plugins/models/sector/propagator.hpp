#pragma once

#include <functional>

#include "hamiltonian.hpp"
#include "meter.hpp"
#include "takens/evolution.hpp"

namespace takens::sector {

/// A ket and this many derivatives fill one cache line for each basis state.
inline constexpr std::size_t most_directions = 7;

/// Shorter work would lose too much of its time to being handed to threads.
inline constexpr double seconds_worth_threads = 8e-5;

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
  /// Gets the ket at one time, up to a phase, with its derivatives along the directions from
  /// `first` on. They may end with padding.
  using Visit = std::function<void(std::size_t time, std::size_t first, const Kets& kets)>;

  /// `uses_threads` lets it visit several blocks of directions at once.
  Propagator(const Hamiltonian& hamiltonian, bool uses_threads)
      : hamiltonian_(hamiltonian), uses_threads_(uses_threads) {}
  virtual ~Propagator() = default;

  virtual void evolve(std::span<const Complex> start, std::span<const double> times,
                      std::span<const Direction> along, const Visit& visit) const = 0;

 protected:
  const Hamiltonian& hamiltonian() const { return hamiltonian_; }
  /// Calls work(first, some) for each block of most_directions, and once if there are none.
  void for_blocks(std::span<const Direction> along,
                  const std::function<void(std::size_t, std::span<const Direction>)>& work) const;
  /// Puts back the phases between sectors, which Hamiltonian::centres took out.
  void restore_phases(double time, std::size_t width, double* real, double* imaginary) const;

 private:
  const Hamiltonian& hamiltonian_;
  bool uses_threads_;
};

/// A Chebyshev series on the sparse matrix. Its work grows with the phase.
std::unique_ptr<Propagator> series_propagator(const Hamiltonian& hamiltonian, bool uses_threads);
double series_seconds(const Terms& terms, const Workload& work);

/// An eigendecomposition, whose work doesn't. Null if it fails.
std::unique_ptr<Propagator> eigenbasis_propagator(const Hamiltonian& hamiltonian,
                                                  bool uses_threads);
/// Infinite for a space that is too large.
double eigenbasis_seconds(const Terms& terms, const Workload& work);

/// The cheaper of the two, or null at a point that is too extreme for both.
std::unique_ptr<Propagator> cheaper_propagator(const Hamiltonian& hamiltonian,
                                               const Workload& work);

}  // namespace takens::sector
