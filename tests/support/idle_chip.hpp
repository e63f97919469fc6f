#pragma once

#include <array>
#include <string>
#include <vector>

#include "takens/framework/dataset.hpp"
#include "takens/random.hpp"

namespace takens::test {

/// A chain of idle qubits, H = Σ w Z / 2 + Σ zz ZZ / 2, with decay and dephasing, in closed form.
struct IdleChain {
  IdleChain(std::size_t qubits, Random& random);

  /// The file of the model's ansatz. Its parameters are those of truth(), in order.
  std::string ansatz() const;
  std::vector<double> truth() const;
  /// X, Y and Z of one qubit, from a label of 0, 1 and +.
  std::array<double, 3> bloch(const std::string& label, std::size_t qubit, double time) const;
  /// These axes of each qubit from each label, with Gaussian noise unless `sigma` is 0.
  Dataset data(const std::vector<std::string>& labels, const std::string& axes,
               const std::vector<double>& times, double sigma, Random& random) const;

  std::vector<double> w;
  std::vector<double> zz;
  std::vector<double> decay;
  std::vector<double> dephasing;
};

}  // namespace takens::test
