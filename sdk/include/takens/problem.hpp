#pragma once

#include <armadillo>
#include <cstddef>
#include <functional>
#include <limits>
#include <span>
#include <string_view>
#include <vector>

#include "takens/interface.hpp"
#include "takens/random.hpp"

namespace takens {

/// A variant of a problem, in the same coordinates.
struct View {
  /// Only the data up to this one of Problem::times().
  double until = std::numeric_limits<double>::infinity();
  /// With Loss::gentler() in place of the loss.
  bool gentle = false;
  /// With a cheap approximation in place of a costly model.
  bool preview = false;

  auto operator<=>(const View&) const = default;
};

struct ProblemTraits {
  std::size_t residuals = 0;
  /// Nominal seconds for value() and for normal_equations(); see Cost.
  double value_seconds = 1e-6;
  double jacobian_seconds = 1e-5;
  /// A value at or below this is zero but for rounding.
  double exact_value = 0;
  /// The rise in value that one standard error of the data makes, doubled: 1 for a likelihood.
  /// 0 if the data state no noise.
  double noise_unit = 0;
};

/// Minimise value(x) = ½ |residuals(x)|² for lower() ≤ x ≤ upper().
///
/// The coordinates are scaled: the time unit is the power of ten nearest to the latest time.
/// A value may be NaN or infinite at an extreme point; treat that as a bad step.
///
/// To write a problem, give the bounds, residuals() and jacobian(); the rest has defaults.
class TAKENS_API Problem : public Interface {
 public:
  ~Problem() override;

  virtual const arma::vec& lower() const = 0;
  virtual const arma::vec& upper() const = 0;
  std::size_t size() const { return lower().n_elem; }
  /// The nearest point within the bounds.
  arma::vec clamp(const arma::vec& x) const;

  virtual arma::vec residuals(const arma::vec& x) const = 0;
  /// Writes the residuals and their dense Jacobian, which may be too large for memory where
  /// normal_equations() is not.
  virtual void jacobian(const arma::vec& x, arma::vec& residuals, arma::mat& jacobian) const = 0;

  virtual double value(const arma::vec& x) const;
  /// Returns the value and writes its gradient.
  virtual double gradient(const arma::vec& x, arma::vec& gradient) const;
  /// Returns the value and writes Jᵀr and JᵀJ.
  virtual double normal_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) const;
  /// The same with the exact residuals but the Jacobian of the preview, which may cost far less.
  virtual double preview_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) const;

  /// The distinct times of the data, scaled and in order. Empty if the problem has none.
  virtual std::vector<double> times() const;
  /// A variant, which lives as long as this problem. Views of views combine. A problem that has no
  /// such variant returns itself.
  virtual const Problem& view(const View& variant) const;
  /// A start whose frequencies are normal with this standard deviation.
  virtual arma::vec random_point(Random& random, double scale) const;
  /// Whether the residuals at x are no more than noise or rounding, so a search may rest.
  virtual bool explains_data(const arma::vec& x) const;
  virtual ProblemTraits traits() const;

  /// Returns compute(), or its result from a checkpoint. The label and key must fix that result.
  virtual std::vector<double> remember(std::string_view label, std::span<const double> key,
                                       const std::function<std::vector<double>()>& compute) const;
};

}  // namespace takens
