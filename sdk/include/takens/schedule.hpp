#pragma once

#include <cstddef>
#include <vector>

#include "takens/plugin.hpp"

namespace takens {

/// The experiment that a schedule is for, at the user's guess of the Hamiltonian.
class TAKENS_API Plan : public Interface {
 public:
  ~Plan() override;

  /// The number d of unknowns.
  virtual std::size_t unknowns() const = 0;
  /// An estimate of the highest angular frequency in the signals. 0 if H is 0.
  virtual double bandwidth() const = 0;
  /// For each time, the d × d Fisher information of one shot of every state and measurement.
  virtual std::vector<std::vector<double>> information(const std::vector<double>& times) const = 0;
};

/// Says when to measure.
class TAKENS_API Schedule : public Interface {
 public:
  static constexpr Kind kind = Kind::schedule;
  ~Schedule() override;

  /// At least one time; finite, not negative, and increasing.
  virtual std::vector<double> times(const Plan& plan) const = 0;
};

/// The most times that a schedule may give.
inline constexpr std::size_t most_times = 10'000'000;

}  // namespace takens
