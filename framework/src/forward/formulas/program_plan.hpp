#pragma once

#include "forward/formulas/formulas.hpp"

namespace takens {

/// What a row of the data did before it was measured.
struct Timing {
  const Condition* condition = nullptr;
  double time = 0;
};

/// The steps that some rows take, as a tree in which those that begin alike share their steps.
class ProgramPlan {
 public:
  /// The formulas and the conditions outlive it.
  ProgramPlan(const Formulas& formulas, std::span<const Timing> rows);

  /// What the columns of a program are.
  enum class Derivatives : std::uint8_t { none, unknowns, time_offset };

  /// PulseProgram::ends has one for each row. The unknowns and this plan outlive it.
  PulseProgram at(std::span<const double> unknowns, Derivatives wanted = Derivatives::none,
                  double time_offset = 0) const;

 private:
  class Builder;
  struct Node {
    std::size_t previous = PulseProgram::no_step;
    const Formulas::Step* step = nullptr;
    Timing row;             ///< one of those that take it
    std::size_t drive = 0;  ///< nodes with the same drive share this number
  };
  struct End {
    std::size_t node = 0;
    /// The time at which the row is measured, if that isn't the end of its sequence.
    std::optional<double> within;
  };

  const Formulas& formulas_;
  std::vector<Node> nodes_;
  std::vector<End> ends_;
  std::size_t drives_ = 0;
};

/// Calls visit(share, parameters, derivatives) at a few moments of a drive, whose shares add up
/// to 1. That gives its mean to a percent or so.
void sample_drive(
    const PulseProgram::Drive& drive, std::size_t parameters,
    const std::function<void(double, std::span<const double>, const std::vector<Entry>&)>& visit);

}  // namespace takens
