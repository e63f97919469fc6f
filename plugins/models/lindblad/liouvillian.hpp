#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "takens/pauli.hpp"
#include "takens/state.hpp"

/// The master equation for the expectations v of Pauli strings: dv/dt = Σ weight[k] · part[k] · v.
/// The parts are real and sparse: first the terms of H, then the jump operators. This is the
/// Heisenberg picture of the equation of Lindblad, Commun. Math. Phys. 48, 119 (1976).
namespace takens::lindblad {

struct JumpTerm {
  PauliMasks string;
  Complex coefficient;
};
/// L = Σ coefficient · string.
using Jump = std::vector<JumpTerm>;

struct Equation {
  std::size_t qubits = 0;
  std::vector<PauliMasks> terms;
  std::vector<Jump> jumps;

  std::size_t parts() const { return terms.size() + jumps.size(); }
};

/// One entry of a part.
struct PartEntry {
  std::uint32_t row = 0;
  std::uint32_t column = 0;
  std::size_t place = 0;  ///< in Sector::columns
  double value = 0;
};

/// A measured string: its row in a sector, and its position among all that are measured.
struct MeasuredString {
  std::size_t row = 0;
  std::size_t slot = 0;
};

/// Strings that evolve among themselves, whatever the weights.
struct Sector {
  std::size_t size() const { return row_starts.size() - 1; }

  /// Where the sum of the parts has entries, as compressed rows.
  std::vector<std::size_t> row_starts{0};
  std::vector<std::uint32_t> columns;
  std::vector<std::vector<PartEntry>> parts;
  std::vector<MeasuredString> measured;
  /// The expectations in each initial state.
  std::vector<std::vector<double>> starts;
};

/// The sectors that link the states to the measured strings. A string in none of them stays 0.
/// Throws InputError if they don't fit in memory.
std::vector<Sector> find_sectors(const Equation& equation, const std::vector<State>& states,
                                 const std::vector<PauliMasks>& measured);

/// The sum of a sector's parts at given weights.
struct Generator {
  Generator(const Sector& of, std::span<const double> weights);
  std::vector<double> times(std::span<const double> vector) const;

  const Sector& sector;
  std::vector<double> values;  ///< one for each of Sector::columns
  double norm = 0;             ///< the largest absolute row sum; infinite if a value is NaN
  double damping = 0;          ///< the fastest rate at which a string decays by itself
};

}  // namespace takens::lindblad
