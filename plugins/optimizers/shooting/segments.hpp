#pragma once

#include <span>

#include "../tomography/snapshots.hpp"

namespace takens::tomography {

/// Neighbouring snapshots of one path, which all follow from the ket at the first of them.
struct Segment {
  std::span<const Snapshot> snapshots;
  arma::cx_vec ket;
};

/// The fit of a Hamiltonian to segments whose first kets are free. Only the times within a segment
/// count, so the loss has as few minima as one of early times. This is multiple shooting: Bock, in
/// Modelling of Chemical Reaction Systems, 102 (1981).
///
/// Its coordinates are those of the Hamiltonian in the whole problem, and then the kets.
class SegmentsProblem final : public Problem {
 public:
  /// `x` is a point of the whole problem, which outlives this one.
  SegmentsProblem(const Problem& whole, arma::vec x, std::vector<Segment> segments);

  /// The point that it was made with.
  arma::vec start() const;
  arma::vec whole_point(const arma::vec& own) const;
  arma::cx_vec ket(const arma::vec& own, std::size_t segment) const;

  const arma::vec& lower() const override { return lower_; }
  const arma::vec& upper() const override { return upper_; }
  std::vector<double> times() const override { return {longest_}; }
  arma::vec residuals(const arma::vec& own) const override;
  void jacobian(const arma::vec& own, arma::vec& residuals, arma::mat& jacobian) const override;
  double normal_equations(const arma::vec& own, arma::vec& gradient,
                          arma::mat& gram) const override;
  ProblemTraits traits() const override;

 private:
  /// Calls visit(residuals, their derivatives by these coordinates, the coordinates) for each
  /// segment. The derivatives have a column for each residual, and are empty unless asked for.
  template <class Visit>
  void for_segments(const arma::vec& own, bool differentiates, const Visit& visit) const;
  arma::span span_of_ket(std::size_t segment) const;

  const QuantumProblem& quantum_;
  arma::vec x_;
  std::vector<Segment> segments_;
  arma::uvec free_;
  std::size_t levels_;
  std::size_t rows_ = 0;
  /// The length of the longest segment. A ket is divided by it, so that a step in a ket changes the
  /// residuals about as much as the same step in a coefficient.
  double longest_ = 0;
  arma::vec lower_;
  arma::vec upper_;
};

}  // namespace takens::tomography
