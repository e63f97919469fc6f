#pragma once

#include <optional>

#include "takens/sequence.hpp"

/// The steps of a pulse program as polynomials, which a Taylor series integrates to any order.
namespace takens::sequence {

/// How the parameters of a model weigh the parts of its equation of motion.
struct Weighing {
  std::size_t parameters = 0;
  std::size_t parts = 0;  ///< the model's, and then one for each gate
  std::size_t gates = 0;
  decltype(LinearEquation::weights) weights;
  /// A bound on the norm of the parts' sum, with these weights.
  std::function<double(std::span<const double>)> norm;
};

/// dv/du = Σ weight[k](u) · part[k] · v for u from 0 to 1. Each weight is a polynomial in u, and so
/// is each of its derivatives.
struct Piece {
  /// The derivative of one weight by one unknown.
  struct Slope {
    std::size_t part = 0;
    std::size_t column = 0;
  };

  static constexpr std::size_t highest_degree = 12;

  std::size_t parts = 0;
  std::vector<Slope> slopes;
  std::size_t degree = 0;
  /// Power by power: the weights, and then the slopes.
  std::vector<double> coefficients;
  /// A bound on the radians that it turns.
  double phase = 0;

  std::size_t functions() const { return parts + slopes.size(); }
  std::span<const double> weights(std::size_t power) const {
    return {coefficients.data() + power * functions(), parts};
  }
  double slope(std::size_t power, std::size_t index) const {
    return coefficients[power * functions() + parts + index];
  }
};

/// A program's drives and steps as pieces.
struct CompiledProgram {
  /// Nothing if a number isn't finite, or a pulse is too ragged to follow.
  static std::optional<CompiledProgram> of(const PulseProgram& program, const Weighing& weighing);

  /// What the steps with one drive or gate, and one length, have in common.
  struct Pulse {
    std::vector<Piece> pieces;  ///< in order of time
    std::size_t step = 0;       ///< the first of them
    std::size_t repeats = 0;    ///< their number
  };

  std::vector<Pulse> pulses;
  std::vector<std::size_t> pulse_of_step;
  /// Of each constant drive that is used, for a length of 1.
  std::vector<std::optional<Piece>> constant_drives;
};

}  // namespace takens::sequence
