#pragma once

#include <cstdint>
#include <vector>

#include "takens/model_extensions.hpp"
#include "word.hpp"

/// The master equation for the expectations v of Pauli strings: dv/dt = Σ weight[k] · part[k] · v.
/// The parts are real and sparse: first the terms of H, then the jump operators. This is the
/// Heisenberg picture of the equation of Lindblad, Commun. Math. Phys. 48, 119 (1976).
namespace takens::lindblad {

/// d<row>/dt holds weight[part] · value · <column>.
struct Edge {
  std::uint32_t column = 0;
  std::uint32_t part = 0;
  double value = 0;
};

/// Some strings, and all on which they depend.
struct StringGraph {
  std::vector<Word> words;
  /// Row by row, and within a row in order of column.
  std::vector<Edge> edges;
  std::vector<std::size_t> row_starts{0};
  /// The row of each string that was asked for.
  std::vector<std::uint32_t> asked;

  std::span<const Edge> edges_of(std::size_t row) const {
    return std::span(edges).subspan(row_starts[row], row_starts[row + 1] - row_starts[row]);
  }
};

class Equation {
 public:
  Equation(std::size_t qubits, const std::vector<PauliString>& terms,
           const std::vector<Dissipation::Jump>& jumps);

  /// The same with one more part for each gate: the change of v under that Hamiltonian.
  Equation with_gates(const std::vector<PauliString>& gates) const;
  std::size_t parts() const { return parts_.size(); }

  /// Throws InputError if one of the strings depends on too many, or all don't fit in memory.
  StringGraph explore(const std::vector<PauliString>& strings) const;

 private:
  class Explorer;

  struct Part {
    bool is_jump = false;
    std::vector<std::pair<Word, Complex>> sum;
  };

  void add(const Dissipation::Jump& sum, bool is_jump);

  std::vector<Part> parts_;
  std::vector<std::vector<std::uint32_t>> parts_on_qubit_;
};

}  // namespace takens::lindblad
