#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "io/json_tree.hpp"
#include "io/source.hpp"

namespace takens::io {

/// The classical registers of a circuit, from the lowest bits up.
struct Register {
  std::string name;  ///< empty if the result doesn't say
  std::size_t size = 0;
};

/// Finds the measured qubits among the classical bits of Qiskit's results, which don't record which
/// qubit went where. Two layouts are known: the measured qubits in consecutive bits, and each qubit
/// in the bit of its own number, as measure_all() does.
class ClassicalBits {
 public:
  explicit ClassicalBits(const Source& source) : source_(source) {}

  /// The bits of the measured qubits, from the key of a histogram. With no registers, the blanks in
  /// the key part them.
  std::string measured(const Json& outcome, const std::string& basis,
                       std::vector<Register> registers);

  /// Throws InputError if the two layouts read the file differently, and nothing tells which holds.
  void check_layout() const;

 private:
  /// From one bit a qubit.
  std::string of_measured_qubits(const std::string& bits, const std::string& basis,
                                 bool is_measure_all, std::size_t line);

  const Source& source_;
  /// Some 1 lies above the bits that consecutive measurements would have used.
  bool rules_out_consecutive_ = false;
  /// The first outcome that depends on the layout.
  std::size_t doubtful_line_ = 0;
  std::string doubtful_basis_;
};

}  // namespace takens::io
