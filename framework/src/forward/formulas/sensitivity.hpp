#pragma once

#include <armadillo>

#include "forward/formulas/program_plan.hpp"
#include "forward/unknown.hpp"

namespace takens {

/// How far each unknown turns the system in each row, at one point.
struct Sensitivity {
  /// `weights` turn each of the model's parameters into radians per time unit.
  Sensitivity(const ProgramPlan& plan, const Formulas& formulas, std::span<const double> weights,
              std::span<const double> unknowns);

  /// (unknown, row): the radians that the unknown adds, for each of its own units.
  arma::mat radians;
  arma::rowvec durations;  ///< of each row

  /// For each unknown, the root sum of squares of the radians of all that it acts on, and of their
  /// derivatives by it.
  arma::vec acted_on;
  arma::vec derivatives;

  /// What an unknown acts on.
  struct Targets {
    bool frequency = false;
    bool rate = false;
    bool number = false;
    bool duration = false;
    double longest_duration = 0;
    /// The least and the largest size of the derivative of a gate's angle; 0 if it is in none.
    double least_angle_slope = 0;
    double largest_angle_slope = 0;
    /// Where it keeps the parameters that depend on it alone within their bounds, if it is linear.
    double lower = -arma::datum::inf;
    double upper = arma::datum::inf;
  };
  std::vector<Targets> targets;
};

}  // namespace takens
