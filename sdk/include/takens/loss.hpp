#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "takens/measurement.hpp"
#include "takens/plugin.hpp"

namespace takens {

/// The data of one state, time and measurement.
struct Observation {
  /// One expectation value, or the frequencies of all outcomes, which add up to 1.
  std::span<const double> values;
  bool is_outcomes = false;
  /// Of an expectation value. Readout correction may leave the data a little outside it.
  Range range;
  double sigma = 0;  ///< the standard error of an expectation value; 0 if not stated
  double shots = 0;  ///< 0 if not stated

  bool states_noise() const { return sigma > 0 || shots > 0; }
};

/// Turns predictions and data into residuals. The loss is weight() · ½ Σ residual².
class TAKENS_API Loss : public Interface {
 public:
  static constexpr Kind kind = Kind::loss;
  ~Loss() override;

  /// For each value, writes its residual and the derivative of that by the prediction. A residual
  /// is 0 where prediction and data agree, and finite for any finite prediction.
  virtual void residuals(const Observation& data, std::span<const double> predicted,
                         std::span<double> residuals, std::span<double> slopes) const = 0;

  /// Throws InputError, naming what is missing, for data that the loss can't judge.
  virtual void check(const Observation& data) const;
  /// A factor on the whole loss, for data with this many values. 1 by default.
  virtual double weight(std::size_t values) const;
  /// A loss with nearly the same minimum and a smoother landscape, for the global search.
  /// Null by default: this one serves.
  virtual std::unique_ptr<Loss> gentler() const;
};

}  // namespace takens
