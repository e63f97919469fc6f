#pragma once

#include <optional>
#include <span>

#include "equation.hpp"
#include "takens/experiment.hpp"

namespace takens::lindblad {

/// One entry of a part.
struct PartEntry {
  std::uint32_t row = 0;
  std::uint32_t column = 0;
  std::size_t place = 0;  ///< in Sector::columns
  double value = 0;
};

/// Strings that depend on no others, whatever the weights. Two sectors may share strings, as those
/// of all decaying qubits share the identity.
struct Sector {
  std::size_t size() const { return row_starts.size() - 1; }

  /// Where the sum of the parts has entries, as compressed rows.
  std::vector<std::size_t> row_starts{0};
  std::vector<std::uint32_t> columns;
  /// The parts that act here, and the place of each among the equation's, in order.
  std::vector<std::vector<PartEntry>> parts;
  std::vector<std::size_t> part_indices;
  /// The rows of the measured strings that are read here.
  std::vector<std::size_t> measured;
  /// The expectations in the state of each run.
  std::vector<std::vector<double>> starts;
};

/// Where a measured string is read: a sector, and a place in its Sector::measured.
struct Slot {
  std::size_t sector = 0;
  std::size_t index = 0;
};

/// The sectors that link the initial states to some measured strings.
struct Sectors {
  /// Throws InputError if they are too large.
  Sectors(const Equation& equation, const std::vector<Run>& runs,
          const std::vector<PauliString>& measured);

  std::vector<Sector> all;
  /// Of each string. One that has none stays 0.
  std::vector<std::optional<Slot>> slots;
};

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
