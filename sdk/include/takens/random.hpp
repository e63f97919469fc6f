#pragma once

#include <cstddef>
#include <cstdint>
#include <random>

#include "takens/api.hpp"

namespace takens {

/// Random numbers that are the same on every platform. Give each task its own.
class TAKENS_API Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double normal();
  double uniform(double lower = 0, double upper = 1);
  /// Uniform in the logarithm.
  double log_uniform(double lower, double upper);
  /// 0 to count - 1.
  std::size_t index(std::size_t count);
  std::uint64_t binomial(std::uint64_t trials, double probability);

 private:
  std::mt19937_64 engine_;
};

/// The seed of task `index` of the work that has `seed`.
TAKENS_API std::uint64_t child_seed(std::uint64_t seed, std::uint64_t index);

}  // namespace takens
